"""Long-term annual rates of earthquakes, per cell and magnitude bin."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pannon_geo.core.display import Result
from pannon_geo.core.formatting import number, percent, significant
from pannon_geo.core.results import bulk
from pannon_geo.core.units import Floats
from pannon_geo.deformation.cell_loading import CellLoading, blend
from pannon_geo.deformation.forecast_trial import Trial
from pannon_geo.models.cells import Cells
from pannon_geo.models.grids import grid_dataset
from pannon_geo.models.provenance import brief, counted
from pannon_geo.seismicity.cell_rates import CellRates

# Rates are smoothed at this magnitude or below, which every zone's law reaches.
REFERENCE_MAGNITUDE = 5.0
_UNTUNED_NEIGHBOURS = 4
# As in CSEP's experiments: bins of 0.1, of which the one that holds M 9 goes on to 10.
_BIN, _LAST_BIN, _TOP = 0.1, 9.0, 10.0
_FAR_KM = 300.0
_NOT_CUT = (
    "The velocities are not cut by date, and neither is what the zones state, such as Mmax. "
    "Velocities that were measured after an earthquake may hold its traces."
)


@dataclass(frozen=True)
class Forecast(Result):
    """The result of `run_forecast`. `annual_rate` is the sum over all cells and bins.

    `trial` has the scores on held-out years, or is None where the events are too few for them.
    `times_catalogue` is the rate that the loading would give over that of the catalogue, in the
    share `geodetic_coverage` of the cells where it is used.
    """

    until: float
    end_year: float
    min_magnitude: float
    mainshocks: bool
    n_cells: int
    spacing_deg: float
    n_mainshocks: int
    annual_rate: float
    annual_rate_sigma: float
    neighbours: int
    geodetic_weight: float
    geodetic_coverage: float
    times_catalogue: float
    trial: Trial | None
    finding: str
    notes: tuple[str, ...]
    synthetic: bool
    cells: Cells = bulk()
    """Their `lon`, `lat` and `area_km2`, in the order in which they were given."""
    magnitudes: Floats = bulk()
    """The edges of the bins."""
    rates: Floats = bulk()
    """Events per year, (cells, bins)."""
    seismicity_rate: Floats = bulk()
    """Each cell's rate over all bins, as a geodetic weight of 0 would give it."""
    loading_rate: Floats = bulk()
    """The rate that would release each cell's loading; NaN where that is not used."""

    @property
    def subject(self) -> str:
        kind = "mainshocks" if self.mainshocks else "earthquakes"
        return f"{kind} of M {self.min_magnitude:g} and up"

    def grid(self) -> xr.Dataset:
        """The rates as a CF grid for `write_grid`, which is NaN where there is no cell."""
        cells, edges = self.cells, self.magnitudes
        title = f"{'Synthetic forecast' if self.synthetic else 'Forecast'} of {self.subject}"
        attrs = {
            "title": f"{title}, from events before {self.until:g}",
            "comment": " ".join([self.finding, *self.notes]),
            "synthetic": int(self.synthetic),
            "mainshocks": int(self.mainshocks),
        }
        figures = ("until", "min_magnitude", "spacing_deg", "neighbours", "geodetic_weight")
        about_rates = {
            "rate": (self.rates.sum(axis=1), f"annual number of {self.subject} in the cell"),
            "seismicity_rate": (self.seismicity_rate, "annual number from seismicity alone"),
            "loading_rate": (self.loading_rate, "annual number that would release the loading"),
        }
        grid = grid_dataset(
            *cells.axes,
            {key: (cells.on_lattice(v), name, "yr-1") for key, (v, name) in about_rates.items()},
            attrs | {name: getattr(self, name) for name in figures},
        )
        about = {"long_name": "lower edge of the magnitude bin; the last is open", "units": "1"}
        by_bin = xr.DataArray(
            cells.on_lattice(self.rates.astype(np.float32)),
            {"magnitude": ("magnitude", edges[:-1], about)},
            ("magnitude", "lat", "lon"),
            attrs=grid["rate"].attrs | {"long_name": "annual number in the cell and bin"},
        )
        return grid.assign(bin_rate=by_bin)


def make_forecast(
    seismic: CellRates,
    loading: CellLoading | str,
    trial: Trial | str,
    *,
    until: float,
    min_magnitude: float,
    weight: float | None,
    mainshocks: bool,
    synthetic: bool,
) -> Forecast:
    """`loading` and `trial` may be the reasons why there are none."""
    cells, used = seismic.cells, weight or 0.0
    neighbours = neighbours_alone = _UNTUNED_NEIGHBOURS
    if isinstance(trial, Trial):
        neighbours, used = trial.best(weight).neighbours, trial.best(weight).geodetic_weight
        neighbours_alone = trial.best(0.0).neighbours
    smoothed = seismic.smoothed(neighbours)
    alone = smoothed if neighbours_alone == neighbours else seismic.smoothed(neighbours_alone)
    geodetic = np.full(len(cells), np.nan) if isinstance(loading, str) else loading.rates(seismic)
    known = geodetic > 0
    count = int((_LAST_BIN - min_magnitude) / _BIN + 1e-6) + 1
    edges = np.append(min_magnitude + _BIN * np.arange(count), _TOP).round(6)
    shares = seismic.bin_shares(edges)[seismic.owner]
    rates = blend(smoothed, geodetic, used)[:, None] * shares
    # Files hold single precision, in which the rarest bins would be zero.
    rates = np.maximum(rates, 1e-37)
    total = rates.sum(axis=1)
    times = geodetic[known].sum() / smoothed[known].sum() if known.any() else np.nan
    return Forecast(
        until,
        seismic.zones[0].end_year,
        min_magnitude,
        mainshocks,
        len(cells),
        cells.spacing,
        len(seismic.events),
        float(total.sum()),
        float(total.sum()) * seismic.relative_sigma(total, min_magnitude),
        neighbours,
        used,
        float(known.mean()),
        float(times),
        trial if isinstance(trial, Trial) else None,
        _finding(trial, loading, bool(known.any()), weight),
        tuple(_notes(seismic, loading, float(known.mean()), float(times), used)),
        synthetic,
        cells,
        edges,
        rates,
        alone * shares.sum(axis=1),
        geodetic * shares.sum(axis=1),
    )


def _finding(
    trial: Trial | str, loading: CellLoading | str, has_loading: bool, weight: float | None
) -> str:
    sentences = []
    if isinstance(trial, str):
        sentences.append(
            f"Nothing could be tuned, as {trial}. So the smoothing is a usual one, and whether "
            "geodesy helps is not known."
        )
    if not has_loading:
        why = loading if isinstance(loading, str) else "no cell has strain that may load faults"
        sentences.append(f"The rates come from seismicity alone, as {why}.")
    if isinstance(trial, str) or not has_loading:
        return " ".join(sentences)
    best = trial.best()
    if not best.geodetic_weight:
        verdict = "Geodesy does not help here: on the held-out years, seismicity alone scores best."
    else:
        is_clear = best.over_seismicity > 2 * best.over_seismicity_sigma
        verdict = (
            f"Geodesy {'helps' if is_clear else 'does not clearly help'} here: on the held-out "
            f"years the best weight, {best.geodetic_weight:g}, gains "
            f"{_gain(best.over_seismicity, best.over_seismicity_sigma)} over seismicity alone"
            f"{'' if is_clear else ', which chance could give'}."
        )
    if weight and weight != best.geodetic_weight:
        own = trial.best(weight)
        gain = _gain(own.over_seismicity, own.over_seismicity_sigma)
        verdict += f" The weight that was asked for, {weight:g}, gains {gain}."
    return verdict


def _gain(value: float, sigma: float) -> str:
    return f"{number(value, 3)} ± {number(sigma, 3)} nats per event"


def _notes(
    seismic: CellRates, loading: CellLoading | str, coverage: float, times: float, weight: float
) -> list[str]:
    notes = [_NOT_CUT]
    if weight and coverage and isinstance(loading, CellLoading):
        notes.append(
            f"Geodesy shares out the rate of {percent(coverage)} of the cells, and the catalogue "
            f"sets its sum. The loading itself would give {significant(times)} times as much."
        )
        owners = set(seismic.owner.tolist())
        if refused := [key for at, key in loading.refused(seismic).items() if at in owners]:
            notes.append(
                f"In {counted(len(refused), 'zone')} the strain is unlikely to load faults, and "
                f"the rates come from seismicity alone: {brief(', '.join(refused))}."
            )
    if far := int((seismic.km_to_a_mainshock() > _FAR_KM).sum()):
        notes.append(
            f"No complete mainshock lies within {_FAR_KM:g} km of {counted(far, 'cell')}. Their "
            "rates are the tails of distant kernels, and too low if the catalogue does not cover "
            "them."
        )
    return notes
