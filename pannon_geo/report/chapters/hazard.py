"""The source models for OpenQuake."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pannon_geo.core.formatting import number, significant, with_sigma
from pannon_geo.io.writers.openquake import write_source_model
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.content import StudyResults
from pannon_geo.report.page.blocks import Rows, Section, Table, Text
from pannon_geo.seismicity.laws import exceedance


class Hazard(StudyChapter):
    def sections(self) -> Iterator[Section]:
        if not self.results.source_models:
            return
        coupling = self.results.settings["source_model"]["coupling"]
        about = Text(
            "OpenQuake source models, each with a logic tree over Mmax, are in the folder "
            "openquake. Their rates are of mainshocks alone. Those from geodesy keep the "
            f"catalogue's b and release {100 * coupling:g}% of the geodetic moment rate."
        )
        notes = [Text(note, "reason") for note in source_notes(self.results)]
        yield Section("hazard", "Hazard sources", [about, Table(source_rows(self.results)), *notes])

    def summary(self) -> dict[str, Any]:
        models = self.results.source_models.items()
        return {
            "source_models": {
                rates: {"left_out": model.left_out, "reason": model.reason}
                for rates, model in models
            }
        }

    def write_files(self, folder: Path) -> None:
        region = self.results.settings["source_model"]["tectonic_region"]
        for rates, model in self.results.source_models.items():
            if model.sources is not None:
                write_source_model(
                    model.sources, folder / "openquake" / rates, tectonic_region=region
                )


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
