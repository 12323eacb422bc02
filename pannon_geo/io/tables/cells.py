"""Text cells to values, and values to cells that a spreadsheet will not run."""

import re

import numpy as np
import pandas as pd

from pannon_geo.core.units import Floats, Mask

_MISSING = ["", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "none", "null"]
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ANGLE = (
    r"^(?P<before>[NSEW])?\s*(?P<sign>[+-])?(?P<degrees>\d+\.?\d*)[°ºd:\s]*"
    r"(?:(?<=[°ºd:\s])(?P<minutes>\d+\.?\d*)['′’:\s]*"
    r"(?:(?<=['′’:\s])(?P<seconds>\d+\.?\d*)(?:[\"″”]|'')?)?)?\s*(?P<after>[NSEW])?$"
)
# What a spreadsheet would take for a formula; numbers and dates before the year 0 are not.
_FORMULA = r"'*(?:[=@\t\r]|[+-](?![\d.:T-]*$))"


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, empty where the value is missing."""
    return column.astype("str").fillna("").str.strip()


def is_missing(text: pd.Series) -> Mask:
    return text.str.lower().isin(_MISSING).to_numpy()


def to_numbers(text: pd.Series) -> Floats:
    """Numbers with a decimal point or comma; NaN for anything else."""
    try:
        numbers = text.astype("float64[pyarrow]")  # Most columns are clean, and this is quick.
    except ValueError:
        plain = _plain(text)
        numbers = plain.where(plain.str.fullmatch(_NUMBER)).astype("float64[pyarrow]")
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def without_grouping(text: pd.Series, decimal_mark: str) -> pd.Series:
    """`350,071.5` as `350071.5`, in a table whose decimal mark is known."""
    marks = {".": "[ ,]", ",": "[ .]", "": "[ ]"}[decimal_mark]
    # Where the mark is a comma, a lone 1.250 may still be a decimal that was typed in.
    grouped = text.str.fullmatch(
        rf"[+-]?[1-9]\d{{0,2}}({marks}\d{{3}})+([{decimal_mark or '.,'}]\d*)?"
    )
    grouped &= ~text.str.fullmatch(r"[+-]?\d+\.\d{3}")
    return text.mask(grouped, text.str.replace(marks, "", regex=True)) if grouped.any() else text


def to_degrees(text: pd.Series) -> Floats:
    """Angles as numbers, or as `47.5N` or `47°30'12"N`."""
    values = to_numbers(text)
    if (rest := np.isnan(values)).any():
        angles = _plain(text[rest]).str.upper().str.replace("D", "d")
        # North and east in Hungarian and German, and HYPO71's 47N30.5.
        angles = angles.str.replace("É$", "N", regex=True).str.replace("[KO]$", "E", regex=True)
        angles = angles.str.replace(r"^(\d+)([NSEW]) ?(\d+\.\d*)$", r"\1 \3\2", regex=True)
        parts = angles.str.extract(_ANGLE)
        minutes, seconds = (parts[key].astype(float).fillna(0) for key in ("minutes", "seconds"))
        size = parts["degrees"].astype(float) + minutes / 60 + seconds / 3600
        negative = parts[["before", "sign", "after"]].isin(["S", "W", "-"]).any(axis=1)
        values[rest] = size.where(~negative, -size).where((minutes < 60) & (seconds <= 60))
    return values


def _plain(text: pd.Series) -> pd.Series:
    return text.str.replace(",", ".").str.replace("[−–]", "-", regex=True).str.lstrip("'")


def typed(column: pd.Series) -> pd.Series:
    """A column that we do not interpret: numbers or flags if that loses nothing, else text."""
    if not pd.api.types.is_string_dtype(column):
        return column
    text = as_text(column)
    missing = is_missing(text)
    present, numbers = text[~missing], to_numbers(text)
    if len(present) and present.str.lower().isin(["true", "false"]).all() and not missing.any():
        return text.str.lower() == "true"
    # Leading zeros and long runs of digits mark identifiers.
    is_code = present.str.match(r"[+-]?(?:0\d|\d{16})").any()
    if present.empty or is_code or np.isnan(numbers[~missing]).any():
        return text.where(text != "")
    whole = not missing.any() and present.str.fullmatch(r"[+-]?\d+").all()
    return pd.Series(numbers.astype("int64") if whole else numbers, index=column.index)


def guard_formulas(text: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run."""
    risky = text.astype(object).str.match(_FORMULA, na=False)
    return text.where(~risky, "'" + text)


def unguard_formulas(text: pd.Series) -> pd.Series:
    """The inverse of `guard_formulas`."""
    quoted = text[text.str.startswith("'")].astype(object)
    guarded = quoted[quoted.str[1:].str.match(_FORMULA).astype(bool)]
    return text.mask(text.index.isin(guarded.index), text.str[1:]) if len(guarded) else text


def on_one_line(text: str) -> str:
    """A name without the characters that XML forbids, or that would end a line."""
    return re.sub("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text)
