"""Each zone's catalogue, its law and its seismic strain."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pannon_geo import maps
from pannon_geo.core.formatting import (
    MISSING,
    number,
    percent,
    scientific,
    significant,
    with_sigma,
)
from pannon_geo.core.results import Interval, zone_table
from pannon_geo.deformation import ZoneRatio
from pannon_geo.geometry import moment_tensor
from pannon_geo.models.provenance import counted
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.chapters.zones import zone_anchors
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Chart, Drawing, panels
from pannon_geo.report.page.blocks import (
    Block,
    Figure,
    Group,
    Pairs,
    Rows,
    Table,
)
from pannon_geo.report.page.tables import degrees, ratio_text, spread
from pannon_geo.seismicity import MeanMechanism, SeismicStrain
from pannon_geo.seismicity.declustering import WINDOW_NAMES


class Seismicity(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        strain, ratio = self.results.seismic[key], self.results.ratios[key]
        yield Pairs("Seismic strain, mean over Mmax", seismic_rows(strain), strain.reason)
        if mean := strain.mechanism:
            yield Pairs("Mean mechanism", mechanism_rows(mean), notes=[f"Source: {mean.source}"])
        if strain.completeness_estimate:
            yield Pairs("Catalogue", catalogue_rows(strain), notes=gaps(strain))
        if strain.by_mmax or strain.direct_sum.n_events:
            tables = [Table(alternative_rows(strain, ratio)), Table(tensor_rows(strain))]
            yield Group("Each alternative", tables)
        caption = "Stepp's test uses mainshocks; the other charts use every event."
        yield Figure(
            f"{zone_anchors(self.results)[key]}.catalogue", f"The catalogue of {key}. {caption}"
        )

    def zone_figures(self, key: str, name: str) -> Iterator[Drawing]:
        if (strain := self.results.seismic[key]).completeness_estimate:
            yield f"{name}.catalogue", partial(_catalogue_charts, strain)

    def zone_summary(self, key: str) -> dict[str, Any]:
        return {"seismic": self.results.seismic[key]}

    def zone_columns(self) -> Iterator[pd.DataFrame]:
        yield zone_table(self.results.seismic).add_prefix("seismic_")


def seismic_rows(strain: SeismicStrain) -> Rows:
    rows: Rows = [
        ("Events, of which complete", f"{strain.n_in_zone:,}, {strain.n_events:,}"),
        ("Largest magnitude", number(strain.largest_magnitude)),
        ("a, annual at M 0", with_sigma(strain.a, strain.a_sigma, 2)),
        ("b", with_sigma(strain.b, strain.b_sigma, 2)),
        ("Moment rate, N·m/yr", scientific(strain.moment_rate_nm_yr)),
        (
            "Its 90% interval",
            " to ".join(
                map(scientific, (strain.moment_rate_interval.p05, strain.moment_rate_interval.p95))
            ),
        ),
    ]
    if strain.mechanism is not None:
        rows += [
            ("e_min", spread(strain.e_min, strain.e_min_interval)),
            ("e_max", spread(strain.e_max, strain.e_max_interval)),
            ("Azimuth of e_min", degrees(strain.e_min_azimuth, strain.e_min_azimuth_sigma)),
            (
                "3-D P and T rates, projected",
                f"{significant(strain.e_min_projected)}, {significant(strain.e_max_projected)}",
            ),
        ]
    return rows


def mechanism_rows(mean: MeanMechanism) -> Rows:
    def angles(*values: float) -> str:
        return " / ".join(map(degrees, values))

    return [
        ("Mechanisms averaged", str(mean.n_mechanisms or MISSING)),
        (
            "P axis, azimuth / plunge",
            f"{angles(mean.p_azimuth, mean.p_plunge)} ± {degrees(mean.p_sigma_deg)}",
        ),
        (
            "T axis, azimuth / plunge",
            f"{angles(mean.t_azimuth, mean.t_plunge)} ± {degrees(mean.t_sigma_deg)}",
        ),
        ("Strike / dip / rake", angles(mean.strike, mean.dip, mean.rake)),
        ("Scatter (median Kagan angle)", degrees(mean.scatter_deg)),
        ("Consistency (1 if all agree)", number(mean.consistency, 2)),
    ]


def alternative_rows(strain: SeismicStrain, ratio: ZoneRatio) -> Rows:
    """Each Mmax and the direct sum, after a row of headings."""
    by_mmax = {each.mmax: each for each in ratio.by_mmax}
    rows: Rows = [
        ("Seismic rate from", "N·m/yr", "e_min", "e_max", "Azimuth", "Strain ratio", "Moment ratio")
    ]
    cases: list = []
    for rate in strain.by_mmax:
        found = by_mmax.get(rate.mmax)
        ratios = (found.strain_ratio, found.moment_ratio) if found else (Interval(), Interval())
        cases.append(
            (
                f"Recurrence, Mmax {number(rate.mmax)}",
                rate,
                [ratio_text(ratio, each) for each in ratios],
            )
        )
    if strain.direct_sum.n_events:
        period = f"Direct sum, {strain.start_year:.0f}–{math.ceil(strain.end_year) - 1}"
        cases.append(
            (
                period,
                strain.direct_sum,
                [percent(ratio.direct_strain_ratio), percent(ratio.direct_moment_ratio)],
            )
        )
    for label, rate, ratios_text in cases:
        rates = (significant(rate.e_min), significant(rate.e_max), degrees(rate.e_min_azimuth))
        rows.append((label, scientific(rate.moment_rate_nm_yr), *rates, *ratios_text))
    return rows


def tensor_rows(strain: SeismicStrain) -> Rows:
    """The 3-D Kostrov tensors, after a row of headings."""
    tensors = {"From recurrence": strain.tensor, "By direct sum": strain.direct_sum.tensor}
    headings = (
        "Kostrov tensor (r up, t south, p east)",
        *(f"e_{name[1:]}" for name in moment_tensor.COMPONENTS),
    )
    return [
        headings,
        *(
            (label, *(number(value, 3) for value in tensor))
            for label, tensor in tensors.items()
            if tensor
        ),
    ]


def catalogue_rows(strain: SeismicStrain) -> Rows:
    estimate, main, layer = strain.completeness_estimate, strain.mainshocks, strain.layer
    assert estimate is not None
    return [
        ("Events, of which mainshocks", f"{strain.n_in_zone:,}, {strain.n_mainshocks:,}"),
        ("a of the mainshocks", with_sigma(main.a, main.a_sigma, 2) if main else MISSING),
        ("b of the mainshocks", with_sigma(main.b, main.b_sigma, 2) if main else MISSING),
        (
            "Mc by maximum curvature",
            with_sigma(estimate.max_curvature, estimate.max_curvature_sigma),
        ),
        ("Mc by b-stability", with_sigma(estimate.b_stability, estimate.b_stability_sigma)),
        (
            "Mmax by Kijko-Sellevoll",
            with_sigma(strain.mmax_estimate.mmax, strain.mmax_estimate.mmax_sigma),
        ),
        ("Depths located, and fixed", f"{layer.n_located:,}, {layer.n_fixed:,}"),
        ("Thickness from them, km", with_sigma(layer.thickness_km, layer.thickness_sigma_km)),
    ]


def gaps(strain: SeismicStrain) -> list[str]:
    """Why the catalogue's table has dashes."""
    if (estimate := strain.completeness_estimate) is None:
        return []
    reasons = {
        "a and b of the mainshocks": strain.mainshocks_reason,
        "Mc by b-stability": "b never settles above 30 events"
        if math.isnan(estimate.b_stability)
        else None,
        "estimate of Mmax": strain.mmax_estimate.reason,
        "thickness from the depths": strain.layer.reason,
    }
    return [f"No {what}: {reason}." for what, reason in reasons.items() if reason]


def preparation(results: StudyResults) -> str:
    """What was done to the whole catalogue."""
    events, window = results.catalogue, results.settings["catalogue"]["window"]
    sentences = [f"The catalogue has {counted(len(events), 'event')}."]
    if "conversion" in events:
        used = events["conversion"][events["conversion"] != ""].value_counts()
        listed = "; ".join(
            f"{count:,} by {name.replace(' ', ' and ')}" for name, count in used.items()
        )
        sentences.append(f"Magnitudes converted: {listed or 'none'}.")
    unused = events["left_out"][events["left_out"] != ""].value_counts()
    if len(unused):
        sentences.append(f"In no rate: {'; '.join(f'{n:,} {why}' for why, n in unused.items())}.")
    mainshocks = counted(int(events["mainshock"].sum()), "mainshock")
    how = (
        "as given, without declustering"
        if window == "none"
        else f"by {WINDOW_NAMES[window]} windows"
    )
    return " ".join([*sentences, f"There are {mainshocks}, {how}."])


def _catalogue_charts(seismic: SeismicStrain) -> Axes:
    estimate = seismic.completeness_estimate
    assert estimate is not None
    views = [
        "time",
        "stepp",
        "max-curvature",
        *["b-stability"] * int(estimate.bins["b"].notna().any()),
    ]
    charts: list[Chart] = [partial(maps.completeness, seismic, view) for view in views]  # type: ignore[arg-type]
    if seismic.layer.n_located:
        charts.append(partial(maps.depths, seismic.layer))
    # An odd chart out is the first, which gains most from the width.
    alone = len(charts) % 2
    rows = [charts[:alone], *(charts[row : row + 2] for row in range(alone, len(charts), 2))]
    return panels([(row, 2.2) for row in rows])
