"""Dates and times of day as people write them, taken apart into numbers."""

import re

import numpy as np
import pandas as pd

from pannon_geo.core.units import Floats
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.months import month_numbers
from pannon_geo.io.tables.table import Table

# Most files have these forms, whose fields stand at fixed places and need no search.
_USUAL_DATE = r"\d{4}[-/.]\d\d[-/.]\d\d(?:[T ]\d.*|\.)?"
_USUAL_CLOCK = r"\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?"

_CLOCK_AFTER = r"\.?(?:(?:T|,?\s+|[_,])(?P<clock>.+))?$"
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
    r"\s*(?P<half>[AP]M)?\s*(?P<utc>Z|UTC|GMT)?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_WORD = re.compile(r"[^\W\d_]+")
_MONTH = r"<(\d+)>\.?"
_DAY = r"(\d{1,2})(?:ST|ND|RD|TH|ER|-[ÁÉJ]+N)?\.?"
_GAP = r"(?: DE |[-/ ,]*)"
# How dates with a month's name, which stands here as <6>, turn into 1763-6-28.
_NAMED_FORMS = (
    (rf"^{_DAY}{_GAP}{_MONTH}{_GAP}(\d{{3,4}})", r"\3-\2-\1"),
    (rf"^{_MONTH}{_GAP}{_DAY}[ ,]+(\d{{3,4}})", r"\3-\1-\2"),
    (rf"^(-?\d{{3,4}})\.?{_GAP}{_MONTH}{_GAP}{_DAY}", r"\1-\2-\3"),
    (rf"^{_MONTH}{_GAP}(\d{{3,4}})\.?$", r"\2-\1"),
    (rf"^(-?\d{{3,4}})\.?{_GAP}{_MONTH}$", r"\1-\2"),
)


def read_months(table: Table) -> Floats:
    """A column of months, as numbers or by name."""

    def parse(text: pd.Series) -> Floats:
        values = cells.to_numbers(text)
        words = text[np.isnan(values)].str.rstrip(".")
        values[np.isnan(values)] = words.map(month_numbers(words.unique()[:200])).astype(float)
        return values

    return table.numbers("month", parse=parse)


def split_dates(table: Table, text: pd.Series, order: str | None, parts: Floats) -> pd.Series:
    """Fill `parts` with year, month and day, and return what follows them."""
    is_usual = text.str.fullmatch(_USUAL_DATE).to_numpy()
    usual = text if is_usual.all() else text[is_usual]
    for part, (start, end) in zip(parts, ((0, 4), (5, 7), (8, 10)), strict=True):
        part[is_usual] = cells.to_numbers(cells.cut(usual, start, end))
    clock = cells.cut(usual, 11)
    if (rest := ~is_usual & (text != "").to_numpy()).any():
        found = _search_dates(table, text.where(rest, ""), order)
        for part, name in zip(parts, ("year", "month", "day"), strict=True):
            part[rest] = cells.to_numbers(found[name])[rest]
        is_partial = rest & np.isnan(parts[2]) & (found["clock"] != "").to_numpy()
        table.note(is_partial, "only the start of the date is understood", text)
        other = found["clock"].mask(is_partial, "")
    else:
        other = table.peek("")
    if is_usual.all():
        return clock
    other[is_usual] = clock.array
    return other


def _search_dates(table: Table, text: pd.Series, order: str | None) -> pd.DataFrame:
    text = text.str.upper().str.replace(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", regex=True)
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)T?(\d)", r"\1-\2-\3T\4", regex=True)
    if (has_words := text.str.contains(r"[^\d\s.,:/+_TZ-]").to_numpy()).any():
        text[has_words] = _without_words(text[has_words]).array
    found = cells.extract(text, _YEAR_FIRST)
    if (rest := (found["year"] == "") & (text != "")).any():
        other = cells.extract(text.where(rest, ""), _YEAR_LAST)
        day_first = (other["mark"] == ".") | _is_day_first(table, other, text, order)
        other["day"] = other["first"].where(day_first, other["second"])
        other["month"] = other["second"].where(day_first, other["first"])
        found = found.where(~rest, other[found.columns], axis=0)
    return found


def _without_words(text: pd.Series) -> pd.Series:
    """Months and eras as numbers."""
    text = text.str.replace(r"^(\d{1,4}) ?(?:A\.? ?D|C\.?E)\.?$", r"\1", regex=True)
    text = text.str.replace(r"^(\d{1,4}) ?B\.? ?C\.?(?:E\.?)?$", r"-\1", regex=True)
    words = text.str.replace(r"[\d\s.,:/+_-]+", " ", regex=True).unique()[:1000]
    for word, number in month_numbers(set(_WORD.findall(" ".join(words)))).items():
        between = r"[\d\s.,/-]"
        text = text.str.replace(
            rf"(^|{between}){word}($|{between})", rf"\1<{number}>\2", regex=True
        )
    for pattern, form in _NAMED_FORMS:
        text = text.str.replace(pattern, form, regex=True)
    return text


def _is_day_first(table: Table, found: pd.DataFrame, text: pd.Series, order: str | None) -> bool:
    """Whether 03/04/1956 is in April, from the option or from the other dates of the file."""
    slashed = found["mark"].isin(["/", "-"]).to_numpy()
    first, second = (cells.to_numbers(found[key]) for key in ("first", "second"))
    doubtful = slashed & (first != second)
    if order or not doubtful.any():
        return order != "mdy"
    day_first = bool((first[slashed] > 12).any())
    if day_first == (second[slashed] > 12).any():
        table.fail(
            f"{text[doubtful].iloc[0]!r} could have the day or the month first; settle it with "
            "--date-order dmy or mdy (date_order in a study file or in Python)",
            doubtful,
        )
    table.notes.append(f"dates read with the {'day' if day_first else 'month'} first")
    return day_first


def split_clock(table: Table, text: pd.Series, parts: Floats) -> Floats:
    """Fill `parts` with hour, minute and second, and return the minutes ahead of UTC, if stated."""
    is_usual = text.str.fullmatch(_USUAL_CLOCK).to_numpy()
    usual = text if is_usual.all() else text[is_usual]
    offset = np.where(text.str.endswith("Z"), 0.0, np.nan)
    for part, span in zip(parts, ((0, 2), (3, 5), (6,)), strict=True):
        part[is_usual] = cells.to_numbers(cells.cut(usual, *span).str.rstrip("Z"))
    if (rest := ~is_usual & (text != "").to_numpy()).any():
        parts[:, rest], offset[rest] = _search_clock(text[rest])
        unreadable = rest & np.isnan(parts[0]) & ~text.str.match("[xX]").to_numpy()
        table.note(unreadable, "the time of day is unreadable, so only the date is kept", text)
    return offset


def _search_clock(text: pd.Series) -> tuple[Floats, Floats]:
    # The World Stress Map writes unknown digits as x, and spreadsheets save fractions of a day.
    plain = text.str.upper().str.replace(r"[:.]?X[X:.]*$", "", regex=True).str.replace(",", ".")
    # As numbers, 054138 and 0541 lose their leading zeros; the longest shows which form it is.
    if (digits := plain.str.fullmatch(r"[1-9]\d*(\.\d*)?|0")).any():
        whole = plain.str.replace(r"\..*", "", regex=True).str.len()
        if 2 < (longest := whole[plain.str.fullmatch(r"\d+(\.\d*)?")].max()) <= 6:
            zeros = pd.Series("0", plain.index).str.repeat((longest + longest % 2 - whole).clip(0))
            plain = plain.mask(digits, zeros + plain)
    plain = plain.str.replace(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", regex=True)
    plain = plain.str.replace(r"^(\d\d)(\d\d)$", r"\1:\2", regex=True)
    found = cells.extract(plain, _CLOCK)
    hour, minute, second, hours, minutes = (
        cells.to_numbers(found[key]) for key in ("hour", "minute", "second", "hours", "minutes")
    )
    hour = np.where(found["half"] != "", hour % 12 + 12 * (found["half"] == "PM").to_numpy(), hour)
    clock, share = np.array([hour, minute, second]), cells.to_numbers(plain)
    in_day = (share > 0) & (share < 1)
    seconds = np.round(share[in_day] * 86400, 2)
    clock[:, in_day] = seconds // 3600, seconds % 3600 // 60, seconds % 60
    offset = np.where(found["sign"] == "-", -1, 1) * (60 * hours + np.nan_to_num(minutes))
    return clock, np.where(np.isnan(offset) & (found["utc"] != "").to_numpy(), 0, offset)
