"""The tables of the catalogue, the budget and the hazard sources, as rows of text."""

import math

from pannon_geo.core.formatting import (
    MISSING,
    number,
    percent,
    power_of_ten,
    significant,
    with_sigma,
)
from pannon_geo.core.results import Interval
from pannon_geo.deformation import MomentBudget, Sensitivity
from pannon_geo.deformation.budget import chance, magnitude_range
from pannon_geo.models.provenance import counted
from pannon_geo.report.content import StudyResults
from pannon_geo.report.tables import Rows
from pannon_geo.seismicity import SeismicStrain
from pannon_geo.seismicity.declustering import WINDOW_NAMES
from pannon_geo.seismicity.laws import exceedance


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


def budget_rows(budget: MomentBudget) -> Rows:
    exponent = math.floor(math.log10(max(budget.loaded_nm.median, budget.released_nm.median)))
    is_limit = budget.is_upper_limit

    def moment(interval: Interval, is_limit: bool = is_limit) -> str:
        median, low, high = (significant(each / 10**exponent) for each in vars(interval).values())
        return f"at most {high}" if is_limit else f"{median} ({low} to {high})"

    def magnitude(interval: Interval) -> str:
        is_open = is_limit and math.isfinite(interval.p95)
        return f"at most {number(interval.p95)}" if is_open else magnitude_range(interval)

    def quiet(share: float) -> str:
        return f"at least {percent(share)}" if is_limit else chance(share)

    return [
        (
            f"Loaded since {budget.start_year:.0f}, {power_of_ten(exponent)} N·m",
            moment(budget.loaded_nm),
        ),
        ("Released", moment(budget.released_nm, is_limit=False)),
        ("Deficit", moment(budget.deficit_nm)),
        ("Its probability", chance(budget.deficit_probability)),
        ("Magnitude that repays it", magnitude(budget.deficit_magnitude)),
        ("Mmax that closes the budget", magnitude(budget.closing_mmax)),
        ("So quiet by chance, at that Mmax", quiet(budget.chance_at_closing_mmax)),
        ("The same at the assumed Mmax", quiet(budget.chance_at_mmax)),
    ]


def support(tried: Sensitivity) -> str:
    """The sensitivity in a few words, for the findings."""
    agrees = [each.agrees for each in tried.alternatives if each.conclusion]
    return f"That holds under {sum(agrees)} of {counted(len(agrees), 'alternative choice')}."


def source_rows(results: StudyResults) -> Rows:
    """Each zone's law for each Mmax, after a row of headings."""
    least = results.settings["source_model"]["min_magnitude"]
    rows: Rows = [("Zone", "Rates from", "Mmax", "a", "b", f"Years between M ≥ {least:g}")]
    for rates, model in results.source_models.items():
        for row in () if model.sources is None else model.sources.itertuples():
            years = 1 / float(exceedance(least, row.a, row.b, row.mmax, "density"))
            figures = (number(row.mmax), number(row.a, 2), with_sigma(row.b, row.b_sigma, 2))
            rows.append((row.zone, rates, *figures, significant(years)))
    return rows


def source_notes(results: StudyResults) -> list[str]:
    notes, assumed = [], set()
    for rates, model in results.source_models.items():
        if model.sources is None:
            notes.append(f"There is no model from the {rates}: {model.reason}.")
            continue
        notes += [
            f"The model from the {rates} lacks {key}, and so its hazard: {reason}."
            for key, reason in (model.left_out or {}).items()
        ]
        assumed |= set(model.sources.loc[model.sources["planes_assumed"], "zone"])
    if assumed:
        notes.append(
            f"With no mechanism, {', '.join(sorted(assumed))} got vertical strike-slip faults."
        )
    return notes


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
