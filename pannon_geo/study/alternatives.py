"""A study's ratios once more under each other defensible choice, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np

from pannon_geo import deformation, geodesy, seismicity
from pannon_geo.core.limits import MIN_DRAWS
from pannon_geo.geometry import polygons
from pannon_geo.models import layers
from pannon_geo.seismicity.declustering import WINDOW_NAMES
from pannon_geo.seismicity.recurrence import ESTIMATOR_NAMES
from pannon_geo.study.catalogue import assign_thickness, declustered, prepared
from pannon_geo.study.file import Study
from pannon_geo.study.inputs import StudyInputs

Geodetic = dict[str, geodesy.GeodeticStrain]
Seismic = dict[str, seismicity.SeismicStrain]

_DRAWS = 4000
_MMAX_RISE = 0.5
_LAWS = {
    "density": "Density cut at Mmax",
    "cumulative": "Cumulative curve cut at Mmax",
    "tapered": "Law tapered at Mmax",
}


def geodetic_strain(
    velocities: gpd.GeoDataFrame, zones: gpd.GeoDataFrame, study: Study, **changes: float
) -> Geodetic:
    options = study.geodesy.model_dump(include={"buffer_km", "sigma_floor_mm_yr"}) | changes
    return geodesy.zone_strain(velocities, zones, seed=study.monte_carlo.seed, **options)


@dataclass(frozen=True)
class Alternatives:
    study: Study
    inputs: StudyInputs
    geodetic: Geodetic
    seismic: Seismic
    field_means: Geodetic | None

    def ratios(self) -> dict[str, dict[str, deformation.ZoneRatio]]:
        """By name. A choice that does not exist for a zone has no entry for it."""
        cases = [(name, each, self.seismic) for name, each in self._of_geodesy()]
        cases += [(name, self.geodetic, each) for name, each in self._of_seismicity()]
        return {
            name: deformation.zone_ratios(
                {key: ground[key] for key in events},
                events,
                draws=_DRAWS,
                seed=self.study.monte_carlo.seed,
            )
            for name, ground, events in cases
        }

    def _of_geodesy(self) -> Iterator[tuple[str, Geodetic]]:
        zones, buffer_km = self.inputs.zones, self.study.geodesy.buffer_km
        if self.field_means:
            yield "Mean of the strain field", self.field_means
        wider = max(2 * buffer_km, 30)
        yield (
            f"Station buffer of {wider:g} km",
            geodetic_strain(self.inputs.velocities, zones, self.study, buffer_km=wider),
        )
        for name, velocities in self.inputs.other_velocities.items():
            yield f"Velocities of {name}", geodetic_strain(velocities, zones, self.study)

    def _of_seismicity(self) -> Iterator[tuple[str, Seismic]]:
        chosen, zones, catalogue = self.study.seismicity, self.inputs.zones, self.inputs.catalogue
        for window, name in WINDOW_NAMES.items():
            is_done = window == self.study.catalogue.window
            events = self._near if is_done else declustered(catalogue, window, self.study)
            yield f"Mainshocks only, {name}", self._rerun(events[events["mainshock"]])
        if len(self.inputs.catalogues) > 1:
            yield (
                "Catalogues in reverse order",
                self._rerun(prepared(self.inputs.catalogues[::-1], self.study)),
            )
        for estimator, name in ESTIMATOR_NAMES.items():
            if estimator != chosen.estimator:
                yield f"{name} estimator", self._rerun(estimator=estimator)
        yield from self._of_completeness()
        for truncation, name in _LAWS.items():
            if truncation != chosen.truncation:
                yield name, self._rerun(truncation=truncation)

        raised = [
            [min(m + _MMAX_RISE, 10) for m in each.mmax] or None for each in self.seismic.values()
        ]
        yield f"Mmax higher by {_MMAX_RISE}", self._rerun(zones=zones.assign(mmax=raised))
        converge = [
            np.isfinite(each.mmax_estimate.mmax) and not str(each.mmax_source).startswith("Kijko")
            for each in self.seismic.values()
        ]
        yield (
            "Mmax by Kijko-Sellevoll",
            self._rerun(zones=zones[converge].assign(mmax=None), mmax_method="kijko-sellevoll"),
        )
        layered = {
            key: each.layer
            for key, each in self.seismic.items()
            if abs(each.layer.thickness_km - each.zone.parameters.thickness_km.mean) > 0.1
        }
        yield (
            "Thickness from the depths",
            self._rerun(zones=assign_thickness(zones[zones["zone"].isin(layered)], layered)),
        )

    def _of_completeness(self) -> Iterator[tuple[str, Seismic]]:
        events = self._near.drop(columns="completeness_magnitude", errors="ignore")
        zones = self.inputs.zones.assign(completeness=None)
        used = {key: {each.completeness} for key, each in self.seismic.items()}
        for method, name in (
            ("max-curvature", "maximum curvature"),
            ("b-stability", "b-stability"),
        ):
            found = self._rerun(events, zones, completeness_method=method)
            # A table that has been tried already would count twice.
            new = {key: each for key, each in found.items() if each.completeness not in used[key]}
            for key, each in new.items():
                used[key].add(each.completeness)
            yield f"Completeness by {name} and Stepp", new

    @cached_property
    def _near(self) -> gpd.GeoDataFrame:
        """The events of the zones, so that a large catalogue is searched only once."""
        lon, lat = layers.positions(self.inputs.catalogue)
        inside = [polygons.contains(each.zone.outline, lon, lat) for each in self.seismic.values()]
        return self.inputs.catalogue[np.any(inside, axis=0)]

    def _rerun(
        self,
        events: gpd.GeoDataFrame | None = None,
        zones: gpd.GeoDataFrame | None = None,
        **changes: Any,
    ) -> Seismic:
        if zones is not None and zones.empty:
            return {}
        main = next(iter(self.seismic.values()))
        options = self.study.seismicity.as_arguments()
        if options["start_year"] is None:
            options["start_year"] = np.floor(self.inputs.catalogue["decimal_year"].min())
        options |= {"end_year": main.end_year, "magnitude_step": main.magnitude_step}
        return seismicity.zone_strain(
            self._near if events is None else events,
            self.inputs.zones if zones is None else zones,
            self.inputs.mechanisms,
            draws=MIN_DRAWS,
            seed=self.study.monte_carlo.seed,
            **options | changes,
        )
