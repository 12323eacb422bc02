"""A file's rows on their way to a layer, with an account of every row left out and every guess."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError, PannonGeoWarning
from pannon_geo.core.units import Floats, Mask
from pannon_geo.io.remote import receipts
from pannon_geo.io.tables import cells, column_names, user_columns
from pannon_geo.models.layers import CRS, LayerKind
from pannon_geo.models.provenance import LeftOut, Provenance, brief, counted, list_places

SWAPPED = "longitude and latitude look swapped; --columns lon=HEADER,lat=HEADER sets them right"


@dataclass(frozen=True)
class Request:
    """Which part of a file is wanted, for the formats that hold several."""

    kind: LayerKind | None = None
    layer: str | None = None
    agency: str | None = None
    magnitude_type: str | None = None
    columns: tuple[user_columns.Choice, ...] = ()

    @property
    def by_position(self) -> int:
        """The last column chosen, if all are chosen by their number; else 0."""
        numbers = [each.source for each in self.columns if isinstance(each.source, int)]
        return max(numbers, default=0) if len(numbers) == len(self.columns) else 0


@dataclass
class Table:
    """What a format reader hands over. The index of `cells` gives each row's place in the file."""

    path: Path
    format: str
    cells: pd.DataFrame
    place: str = "line"
    geometry: gpd.GeoSeries | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    kind: LayerKind | None = None  # Where the format settles it.

    def __post_init__(self) -> None:
        limits.check_rows(self.path, len(self.cells))
        self.kept: Mask = np.ones(len(self.cells), dtype=bool)
        self._used: set[str] = set()
        self._read_as: dict[str, str] = {}
        self._chosen: dict[str, str] = {}

    @cached_property
    def columns(self) -> dict[str, str]:
        return column_names.match_columns(self.cells.columns) | column_names.match_columns(
            self._chosen
        )

    def set_headers(self, headers: Sequence[str]) -> None:
        self.cells.columns = column_names.unique(headers)
        vars(self).pop("columns", None)
        vars(self).pop("_decimal_mark", None)

    def choose(self, choices: Sequence[user_columns.Choice]) -> None:
        """Let the user's columns take the place of those that their headers suggest."""
        old = list(self.cells.columns)
        try:
            new = user_columns.renamed(choices, old)
        except LookupError as error:
            self.fail(str(error))
        others = [place for place in range(len(old)) if place not in new]
        unique = column_names.unique([*new.values(), *(old[place] for place in others)])
        headers = dict(zip([*new, *others], unique, strict=True))
        self._chosen = {headers[place]: old[place] for place in new}
        self.set_headers([headers[place] for place in range(len(old))])

    @cached_property
    def _decimal_mark(self) -> str:
        """As the positions have it; they are never large enough to be grouped in thousands."""
        sample = "".join(self.peek("lat")[:200])
        return "," if "," in sample else "." if "." in sample else ""

    @contextmanager
    def seen_as(self, columns: dict[str, str]) -> Iterator[None]:
        """For a while, only these headers are known columns."""
        known, read_as, _ = self.columns, self._read_as, self._decimal_mark
        self.columns, self._read_as = columns, {}
        try:
            yield
        finally:
            self.columns, self._read_as = known, read_as

    def has(self, *columns: str) -> bool:
        return all(column in self.columns for column in columns)

    def need(self, *columns: str) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            self.fail(
                f"no column for {' or '.join(missing)} among {brief(', '.join(self.cells), 14)}; "
                f"add it, or name it with --columns {missing[0]}=HEADER"
            )

    def unit(self, column: str) -> str:
        """The unit that the column's header names, if any."""
        return column_names.split_header(self.columns.get(column, ""))[1]

    def peek(self, column: str) -> pd.Series:
        """A known column as text, empty where missing, without counting it as used."""
        if not self.has(column):
            return pd.Series("", index=self.cells.index, dtype="str")
        text = cells.as_text(self.cells[self.columns[column]])
        return text.mask(cells.is_missing(text), "")

    def text(self, column: str) -> pd.Series:
        if (header := self.columns.get(column)) is not None:
            self._used.add(header)
            self._read_as[column] = self._chosen.get(header, header)
        return self.peek(column)

    def pass_through(self, column: str) -> None:
        """Keep a column that was read among the layer's other columns too."""
        self._used.discard(self.columns[column])

    def label(self, column: str) -> pd.Series:
        """A column of names, in which `NA` and `None` are names like any other."""
        blank = self.text(column)
        return cells.as_text(self.cells[self.columns[column]]) if self.has(column) else blank

    def identifier(self, column: str) -> pd.Series:
        """A column of ids, without the `.0` that whole numbers gain on their way through floats."""
        return self.label(column).str.replace(r"^(\d+)\.0$", r"\1", regex=True)

    def flags(self, column: str) -> pd.Series:
        return self.text(column).str.lower().isin(["true", "t", "1", "1.0", "yes", "y"])

    def numbers(self, column: str, *, required: bool = False) -> Floats:
        """A column's numbers. A row without one is dropped if `required`, else it gets NaN."""
        if not (self.has(column) or required):
            return np.full(len(self.cells), np.nan)
        text = self.text(column)
        if column.endswith(("_km", "_s")):
            text = text.str.removesuffix(column.rpartition("_")[2]).str.strip()
        if not (is_angle := column.endswith(("lon", "lat"))):
            text = cells.without_grouping(text, self._decimal_mark)
            if self._decimal_mark == ",":
                doubtful = text.str.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}").to_numpy()
                self.note(doubtful, "a point among decimal commas is read as a decimal too", text)
        values = self._degrees(column, text) if is_angle else cells.to_numbers(text)
        header, blank = self.columns.get(column, column), (text == "").to_numpy()
        header = self._chosen.get(header, header)
        if required:
            self.drop(blank, f"no {header}")
            self.drop(np.isnan(values), f"{header} is not a number", text)
        else:
            self.note(np.isnan(values) & ~blank, f"{header} is not a number and left empty", text)
        return values

    def _degrees(self, column: str, text: pd.Series) -> Floats:
        """Angles from one column, or from whole degrees with their minutes and seconds beside."""
        values = cells.to_degrees(text)
        letters = "NS" if column.endswith("lon") else "EW"
        crossed = text.str.contains(f"^[{letters}]|[{letters}]$", case=False).to_numpy()
        if (crossed := crossed & ~np.isnan(values)).any():
            self.fail(f"{text[crossed].iloc[0]!r} under {self.columns[column]}; {SWAPPED}", crossed)
        if self.has(f"{column}_minutes") and not (values % 1 > 0).any():
            minutes, seconds = self.numbers(f"{column}_minutes"), self.numbers(f"{column}_seconds")
            share = np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
            values += np.copysign(np.where((share >= 0) & (share <= 1), share, np.nan), values)
        if self.has(f"{column}_hemisphere"):
            side = self.text(f"{column}_hemisphere").str.upper().isin(["S", "W"])
            values = np.where(side, -np.abs(values), values)
        return values

    def drop(self, rows: Mask, reason: str, values: pd.Series | None = None) -> None:
        if (rows := rows & self.kept).any():
            self.leave_out(self.cells.index[rows].to_numpy(), reason + _example(rows, values))
            self.kept &= ~rows

    def leave_out(self, places: np.ndarray, reason: str) -> None:
        where = list_places(places, self.place)
        self.left_out.append(LeftOut(reason=reason, count=len(places), where=where))

    def note(self, rows: Mask, remark: str, values: pd.Series | None = None) -> None:
        if (rows := rows & self.kept).any():
            where = brief(list_places(self.cells.index[rows].to_numpy(), self.place))
            self.notes.append(
                f"{counted(rows.sum(), 'row')}: {remark}{_example(rows, values)}; {where}"
            )

    def fail(self, problem: str, rows: Mask | None = None) -> NoReturn:
        place = "" if rows is None else f", {self.place} {self.cells.index[rows][0]}"
        raise InputError(f"{self.path}{place}: {problem}")

    def finish(
        self, kind: LayerKind, columns: Mapping[str, Any], geometry: Any
    ) -> gpd.GeoDataFrame:
        """The layer: the interpreted columns, then the file's others, for the rows that remain."""
        if not self.kept.any():
            if not self.left_out:
                self.fail("there is a header but no rows")
            worst = max(self.left_out, key=lambda entry: entry["count"])
            self.fail(f"no usable row; {brief(worst['where'])}: {worst['reason']}")
        own = dict(columns)
        for flag in filter(self.has, ("synthetic", "approximate")):
            own[flag] = self.flags(flag)
        others = [header for header in self.cells if header not in self._used]
        headers = column_names.unique(["geometry", *own, *others])[1:]
        values = [*own.values(), *(cells.typed(self.cells[header]) for header in others)]
        frame = pd.DataFrame(dict(zip(headers, values, strict=True)), index=self.cells.index)
        layer = gpd.GeoDataFrame(frame, geometry=np.asarray(geometry), crs=CRS)
        layer = layer[self.kept].reset_index(drop=True)
        layer.attrs["provenance"] = Provenance(
            file=str(self.path),
            layer=kind,
            format=self.format,
            rows=len(layer),
            left_out=self.left_out,
            notes=self.notes,
            read_as=self._read_as,
            source=receipts.origin_of(self.path),
        )
        self._warn()
        return layer

    def _warn(self) -> None:
        dropped = [
            f"{counted(entry['count'], 'row')} left out: {entry['reason']}; {brief(entry['where'])}"
            for entry in self.left_out
        ]
        for message in dropped + self.notes:
            warnings.warn(f"{self.path}: {message}", PannonGeoWarning, stacklevel=2)


def _example(rows: Mask, values: pd.Series | None) -> str:
    return "" if values is None else f" (first: {str(values[rows].iloc[0])[:40]!r})"
