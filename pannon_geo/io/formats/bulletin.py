"""What ISF, Nordic and QuakeML have in common: events with several magnitudes and amplitudes."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Request, Table
from pannon_geo.models.layers import LayerKind
from pannon_geo.models.provenance import counted
from pannon_geo.models.scales import magnitude_family

Record = dict[str, Any]

_ORIGIN = ["event_id", "time", "lon", "lat", "depth_km"]
_PREFERRED_FAMILIES = ("Mw", "Ms", "mb", "ML")
_CLOCK = re.compile(r"(\d\d?): ?(\d\d?)(?:: *(\d+\.?\d*|\.\d+))?\s*$")
# Phase names, in upper case, by the kind of magnitude that their amplitude serves.
_PHASES = {
    "mB_BB": r"IVMB_?BB",
    "Ms_BB": r"IVMS_?BB",
    "ML": r"I?AML.*",
    "mb": r"I?AMB|P|PMAX|PMZ|PM",
    "Ms": r"I?AMS(_?20)?|M?LR.?|L[ZNE]?|LM.",
}


@dataclass
class Bulletin:
    """Records of text. Each has its `line`, and `event`, its event's position in `events`.

    events: event_id, time, lon, lat, depth_km, agency, and anything else.
    magnitudes: magnitude, magnitude_type, magnitude_sigma, agency, is_preferred.
    amplitudes: station, phase, amplitude_nm, period_s, a distance, and anything else.
    picks: station, phase, arrival_time or travel_time_s, and anything else.
    """

    path: Path
    format: str
    events: list[Record] = field(default_factory=list)
    magnitudes: list[Record] = field(default_factory=list)
    amplitudes: list[Record] = field(default_factory=list)
    picks: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    usual_kind: LayerKind | None = None
    has_lines: bool = True

    def add(self, records: list[Record], line: int, **values: Any) -> None:
        """Add a magnitude, an amplitude or a pick to the latest event."""
        records.append({"event": len(self.events) - 1, "line": line, **values})

    def add_magnitude(
        self,
        line: int,
        value: str | None,
        kind: str,
        agency: str,
        *,
        is_preferred: bool,
        sigma: str | None = None,
    ) -> None:
        values = {"magnitude": value, "magnitude_type": kind, "agency": agency}
        self.add(self.magnitudes, line, **values, is_preferred=is_preferred, magnitude_sigma=sigma)

    def as_table(self, request: Request) -> Table:
        if not self.events:
            raise InputError(f"{self.path}: the {self.format} file has no event")
        events, magnitudes = pd.DataFrame(self.events), self._ranked_magnitudes()
        if (request.kind or self.usual_kind) == "picks":
            return self._picks(events)
        if request.kind == "readings":
            return self._table(self._readings(events, magnitudes))
        chosen = self._chosen(magnitudes, request).drop_duplicates("event").set_index("event")
        sizes = chosen[["magnitude", "magnitude_type", "magnitude_sigma"]]
        table = self._table(events.join(sizes.assign(magnitude_agency=chosen["agency"])))
        if request.agency or request.magnitude_type:
            table.drop(
                ~events.index.isin(chosen.index), "no magnitude of the chosen agency and type"
            )
        if request.kind is None and self.amplitudes:
            table.notes.append(
                f"--kind readings reads its {counted(len(self.amplitudes), 'amplitude')}"
            )
        return table

    def _table(self, frame: pd.DataFrame, *, share_lines: bool = False) -> Table:
        lines = frame.pop("line").to_numpy()
        # XML on one long line gives no usable line numbers.
        by_line = self.has_lines and (share_lines or len(np.unique(lines)) == len(lines))
        frame = frame.astype("str").set_axis(lines if by_line else range(1, len(lines) + 1))
        return Table(
            self.path, self.format, frame, "line" if by_line else "record", notes=self.notes
        )

    def _origins(self, events: pd.DataFrame) -> pd.DataFrame:
        """Each event's origin, under an id of its own so that no two pool their observations."""
        origins = events.reindex(columns=_ORIGIN)
        ids = cells.as_text(origins["event_id"])
        turn = ids.groupby(ids).cumcount() + 1
        if repeats := int((turn > 1).sum()):
            self.notes.append(
                f"{counted(repeats, 'event')} with the id of an earlier one got a suffix such as _2"
            )
        return origins.assign(event_id=ids.mask(turn > 1, ids + "_" + turn.astype("str")))

    def _picks(self, events: pd.DataFrame) -> Table:
        if not self.picks:
            raise InputError(
                f"{self.path}: there is no pick in its {counted(len(events), 'event')}"
            )
        origins = self._origins(events).rename(columns={"time": "origin_time"})
        frame = pd.DataFrame(self.picks).join(origins, on="event").drop(columns="event")
        table = self._table(frame, share_lines=self.usual_kind == "picks")
        table.kind = "picks"
        return table

    def _ranked_magnitudes(self) -> pd.DataFrame:
        """The preferred ones first; then Mw, Ms, mb and ML, each before its variants."""
        columns = [
            "event",
            "magnitude",
            "magnitude_type",
            "agency",
            "is_preferred",
            "magnitude_sigma",
        ]
        found = pd.DataFrame(self.magnitudes, columns=columns)
        families = {name: magnitude_family(name) for name in found["magnitude_type"].unique()}
        found["family"] = found["magnitude_type"].map(families)
        rank = found["family"].map({name: place for place, name in enumerate(_PREFERRED_FAMILIES)})
        is_variant = found["magnitude_type"].map(len) > 2
        keys = [
            rank.astype(float).fillna(9),
            is_variant.astype(bool),
            ~found["is_preferred"].astype(bool),
        ]
        return found.iloc[np.lexsort([keys[1], keys[0], keys[2]])]

    def _chosen(self, magnitudes: pd.DataFrame, request: Request) -> pd.DataFrame:
        for column, wanted in (
            ("agency", request.agency),
            ("magnitude_type", request.magnitude_type),
        ):
            if wanted is None:
                continue
            values = magnitudes[column].astype("str")
            # mb and mB are different scales, so case is ignored only if it has to be.
            matches = (
                values == wanted
                if (values == wanted).any()
                else values.str.lower() == wanted.lower()
            )
            if not matches.any():
                choices = values[values != ""].value_counts().index
                raise InputError(
                    f"{self.path}: no magnitude has the {column} {wanted!r}; "
                    + suggest(wanted, choices)
                )
            magnitudes = magnitudes[matches]
        return magnitudes

    def _readings(self, events: pd.DataFrame, magnitudes: pd.DataFrame) -> pd.DataFrame:
        """Each amplitude with its event, whose magnitude of the same kind is its reference."""
        if not self.amplitudes:
            raise InputError(
                f"{self.path}: there is no amplitude in its {counted(len(events), 'event')}"
            )
        readings = pd.DataFrame(self.amplitudes)
        pairs = list(zip(readings["phase"], readings["reported_type"], strict=True))
        types = {pair: _amplitude_type(*pair) for pair in set(pairs)}
        readings["amplitude_type"] = [types[pair] for pair in pairs]
        if "is_untyped" in readings:
            readings["amplitude_type"] = readings["amplitude_type"].mask(
                readings.pop("is_untyped"), ""
            )
        # Broadband readings are velocities, and V / 2π stands for A / T.
        is_velocity = readings["amplitude_type"].str.endswith("_BB") | readings.pop("is_velocity")
        amplitude, period = (
            cells.to_numbers(cells.as_text(readings[key])) for key in ("amplitude_nm", "period_s")
        )
        readings["amplitude_nm"] = (
            readings["amplitude_nm"]
            .astype(object)
            .mask(is_velocity, amplitude * period / (2 * np.pi))
        )

        names = {
            "family": "amplitude_type",
            "magnitude": "reference_magnitude",
            "magnitude_type": "reference_type",
            "agency": "reference_agency",
        }
        # An amplitude of no stated kind takes the event's preferred magnitude.
        kinds = pd.concat([magnitudes.assign(family=""), magnitudes])
        own_kind = kinds.drop_duplicates(["event", "family"]).rename(columns=names)
        readings = readings.merge(
            own_kind[["event", *names.values()]], "left", on=["event", "amplitude_type"]
        )
        first = magnitudes.drop_duplicates("event").set_index("event")["magnitude"]
        readings["any_magnitude"] = readings["event"].map(first)
        return readings.join(self._origins(events), on="event").drop(columns="event")


def travel_time(clock: str, origin_time: str) -> str:
    """Seconds from an origin to a time of day, which may lie past midnight; empty if unreadable."""
    arrival, origin = _CLOCK.search(clock), _CLOCK.search(origin_time)
    if not (arrival and origin):
        return ""
    elapsed = sum(
        (float(arrival[part] or 0) - float(origin[part] or 0)) * seconds
        for part, seconds in ((1, 3600), (2, 60), (3, 1))
    )
    return f"{(elapsed + 43_200) % 86_400 - 43_200:.6f}"


def _amplitude_type(phase: str, reported_type: str) -> str:
    by_phase = next(
        (name for name, pattern in _PHASES.items() if re.fullmatch(pattern, phase.upper())), "other"
    )
    by_type = magnitude_family(reported_type)
    if by_phase.endswith("_BB") or not reported_type:
        return by_phase
    # An mB that is not named as a velocity reading is an old long-period displacement.
    return by_type if by_type in ("ML", "mb", "Ms") else "other"
