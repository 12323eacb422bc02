"""Dates as catalogues write them: whole, partial, split into columns, medieval or older."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pannon_geo.core import times
from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import Floats, Mask
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

DateOrder = Literal["dmy", "mdy"]

_PARTS = tuple(times.PRECISION_UNITS)
_CLOCK_AFTER = r"\.?(?:(?:T|,?\s+|_)(?P<clock>.+))?$"
_YEAR_FIRST = (
    r"^(?P<year>[+-]?\d{3,4}|-\d{1,2}|\d{1,2}$)"
    r"(?:[-/.]\s*(?P<month>\d{1,2})(?:[-/.]\s*(?P<day>\d{1,2}))?)?" + _CLOCK_AFTER
)
_YEAR_LAST = (
    r"^(?P<first>\d{1,2})(?P<mark>[-/.])\s*(?P<second>\d{1,2})[-/.]\s*(?P<year>\d{3,4})"
    + _CLOCK_AFTER
)
_CLOCK = (
    r"^(?P<hour>\d{1,2})(?::\s?(?P<minute>\d{1,2})(?::\s?(?P<second>\d{1,2}(?:\.\d*)?))?)?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# Greece, the last country in Europe to leave the Julian calendar, did so in this year.
_LAST_JULIAN_YEAR = 1923


def read_times(table: Table, date_order: DateOrder | None) -> tuple[times.Times, NDArray]:
    """Each row's time and its precision. A row with an impossible date is dropped.

    A partial date becomes the start of its year, month or day. A row with no date gets NaT.
    """
    if date_order is not None:
        check_choice("date order", date_order, DateOrder)
    parts = np.full((len(table.cells), 6), np.nan)
    offset_minutes: Floats = np.zeros(len(parts))
    column = _date_column(table)
    written = table.text(column)
    years = cells.to_numbers(written)
    if column in ("date", "time") and 2 * ((years > 9999) & (years < 80_000)).sum() > len(years):
        written, years = _from_serial_days(table, written, years), np.full_like(years, np.nan)
    is_number = ~np.isnan(years) | (written == "").to_numpy()
    in_parts = column == "year" and table.has("month")
    if is_number.all() and (years % 1 > 0).any() and not in_parts:
        table.drop(np.abs(years) > 9999, "the date is a number but no year", written)
        time = times.from_decimal_year(np.where(table.kept, years, np.nan))
        return time, _stated_precision(table, np.where(np.isnat(time), None, "day"))  # type: ignore[call-overload]

    if column == "year":
        parts[:, 0] = np.floor(years)
        parts[:, 1:3] = np.column_stack([table.numbers("month"), table.numbers("day")])
        clock = table.peek("")
    else:
        parts[:, :3], clock = _split_dates(table, written, date_order)
    unreadable = np.isnan(parts[:, 0]) & (written != "").to_numpy()
    table.drop(unreadable, "the date is not like 1763-06-28, with the year in full", written)

    if column != "time" and table.has("time"):
        clock = table.text("time").where(clock == "", clock)
    if (clock != "").any():
        parts[:, 3:], offset_minutes = _split_clock(table, clock)
    else:
        parts[:, 3:] = np.column_stack([table.numbers(part) for part in _PARTS[3:]])
    return _assemble(table, parts, offset_minutes, written)


def _date_column(table: Table) -> str:
    """The column that holds the day; `time` may hold all of it or only the clock."""
    if table.has("time"):
        holds_dates = table.peek("time").str.contains(r"\d[-/.]\s*\d+[-/.]\s*\d").any()
        if holds_dates or not (table.has("date") or table.has("year") or table.has("decimal_year")):
            return "time"
    return next(filter(table.has, ("date", "year", "decimal_year")), "time")


def _from_serial_days(table: Table, written: pd.Series, days: Floats) -> pd.Series:
    """Dates that a spreadsheet saved as its count of days. Those before 1900 it leaves as text."""
    is_serial = (days > 0) & (days < 80_000)
    table.note(is_serial, "the date is read as a spreadsheet's count of days", written)
    seconds = np.round(np.where(is_serial, days, 0) * 86400).astype("timedelta64[s]")
    text = np.datetime_as_string(np.datetime64("1899-12-30") + seconds, unit="s")
    return written.mask(is_serial, np.strings.replace(text, "T00:00:00", ""))


def _split_dates(
    table: Table, text: pd.Series, order: DateOrder | None
) -> tuple[Floats, pd.Series]:
    text = text.str.upper().str.replace(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", regex=True)
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)T?(\d)", r"\1-\2-\3T\4", regex=True)
    if text.str.contains("|".join(_MONTHS)).any():
        text = _numbered_months(text)
    found = text.str.extract(_YEAR_FIRST)
    if (rest := found["year"].isna() & (text != "")).any():
        other = text.where(rest, "").str.extract(_YEAR_LAST)
        day_first = (other["mark"] == ".") | _is_day_first(table, other, text, order)
        other["day"] = other["first"].where(day_first, other["second"])
        other["month"] = other["second"].where(day_first, other["first"])
        found = found.where(~rest, other[found.columns], axis=0)
    return found[["year", "month", "day"]].to_numpy(dtype=float), cells.as_text(found["clock"])


def _numbered_months(text: pd.Series) -> pd.Series:
    for number, name in enumerate(_MONTHS, start=1):
        month = rf"{name}[A-Z]*\.?"
        for pattern, form in (
            (rf"^(\d{{1,2}})\.?[- ]{month}[- ,]+(\d{{3,4}})", rf"\2-{number}-\1"),
            (rf"^{month} (\d{{1,2}}),? (\d{{3,4}})", rf"\2-{number}-\1"),
            (rf"^(\d{{3,4}})\.?[- ]{month}[- ](\d{{1,2}})", rf"\1-{number}-\2"),
            (rf"^{month} (\d{{3,4}})$", rf"\1-{number}"),
        ):
            text = text.str.replace(pattern, form, regex=True)
    return text


def _is_day_first(
    table: Table, found: pd.DataFrame, text: pd.Series, order: DateOrder | None
) -> bool:
    """Whether 03/04/1956 is in April, from the option or from the other dates of the file."""
    slashed = found["mark"].isin(["/", "-"])
    first, second = (found[key].astype(float).where(slashed) for key in ("first", "second"))
    doubtful = (slashed & (first != second)).to_numpy()
    if order or not doubtful.any():
        return order != "mdy"
    day_first = bool((first > 12).any())
    if day_first == (second > 12).any():
        table.fail(
            f"{text[doubtful].iloc[0]!r} could have the day or the month first; settle it with "
            "--date-order dmy or mdy (date_order in a study file or in Python)",
            doubtful,
        )
    table.notes.append(f"dates read with the {'day' if day_first else 'month'} first")
    return day_first


def _split_clock(table: Table, text: pd.Series) -> tuple[Floats, Floats]:
    """Hour, minute and second, and the offset from UTC in minutes."""
    # The World Stress Map writes unknown digits as x, and spreadsheets save fractions of a day.
    plain = text.str.upper().str.replace(r"[:.]?X[X:.]*$", "", regex=True).str.replace(",", ".")
    plain = plain.str.replace(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", regex=True)
    found = plain.str.extract(_CLOCK)
    clock = found[["hour", "minute", "second"]].to_numpy(dtype=float, copy=True)
    twelve_hour = found["half"].notna().to_numpy()
    clock[twelve_hour, 0] = clock[twelve_hour, 0] % 12 + 12 * (found["half"] == "PM")[twelve_hour]
    share = cells.to_numbers(plain)
    in_day = (share > 0) & (share < 1)
    seconds = np.round(share[in_day] * 86400, 2)
    clock[in_day] = np.column_stack([seconds // 3600, seconds % 3600 // 60, seconds % 60])
    unreadable = np.isnan(clock[:, 0]) & (plain != "").to_numpy()
    table.note(unreadable, "the time of day is unreadable, so only the date is kept", text)
    hours, minutes = (found[key].astype(float).fillna(0) for key in ("hours", "minutes"))
    return clock, np.where(found["sign"] == "-", -1, 1) * (60 * hours + minutes).to_numpy()


def _assemble(
    table: Table, parts: Floats, offset_minutes: Floats, written: pd.Series
) -> tuple[times.Times, NDArray]:
    parts[:, 1:3][parts[:, 1:3] == 0] = np.nan
    known = np.logical_and.accumulate(~np.isnan(parts), axis=1)
    lowest, highest = np.array([[-9999, 1, 1, 0, 0, 0], [9999, 12, 31, 24, 60, 61]])
    impossible = (known & ((parts < lowest) | (parts > highest))).any(axis=1)
    filled = np.where(known & ~impossible[:, None], parts, [1970, 1, 1, 0, 0, 0])
    year, month, day = filled[:, :3].astype("int64").T

    month_start = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    date = month_start.astype("datetime64[D]") + (day - 1)
    overflows = date.astype("datetime64[M]") != month_start
    julian: Mask = overflows & (month == 2) & (day == 29) & (year % 4 == 0)
    julian &= year <= _LAST_JULIAN_YEAR
    table.drop(impossible | (overflows & ~julian), "no such date or time", written)
    table.note(julian, "29 February of a Julian leap year is stored as 1 March")

    seconds = filled[:, 3:] @ [3600, 60, 1] - 60 * offset_minutes
    time = date.astype(times.TIME_TYPE) + np.round(seconds * 1e6).astype("timedelta64[us]")
    time[~known[:, 0]] = np.datetime64("NaT", "us")
    precision = np.array([None, *_PARTS], dtype=object)[known.sum(axis=1)]
    return time, _stated_precision(table, precision)


def _stated_precision(table: Table, apparent: NDArray) -> NDArray:
    stated = table.text("time_precision").str.lower()
    return np.where(stated.isin(_PARTS), stated.to_numpy(dtype=object), apparent)
