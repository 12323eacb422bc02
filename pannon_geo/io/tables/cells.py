"""Text cells to values, and values to cells that a spreadsheet will not run."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pannon_geo.core import times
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


def release_memory() -> None:
    """Arrow keeps what earlier steps freed, and on a large file that adds up."""
    pa.default_memory_pool().release_unused()


def from_arrow(values: pa.Array | pa.ChunkedArray, index: pd.Index) -> pd.Series:
    return pd.Series(pd.array(values.cast(pa.large_string()), dtype="str"), index, copy=False)


def pick(choices: Sequence[str | None], codes: np.ndarray, index: pd.Index) -> pd.Series:
    """The choice that each code numbers, without a Python string for every row."""
    return from_arrow(pa.array(choices, pa.large_string()).take(codes), index)


def numbered(prefix: str, index: pd.Index) -> pd.Series:
    """`Z1`, `Z2` and so on."""
    return prefix + from_arrow(pa.array(np.arange(1, len(index) + 1)), index)


def cut(text: pd.Series, start: int, end: int = 2**31) -> pd.Series:
    """A slice of text that is ASCII up to the place of the cut."""
    return from_arrow(
        pc.binary_slice(pa.array(text).cast(pa.large_binary()), start, end), text.index
    )


def extract(text: pd.Series, pattern: str) -> pd.DataFrame:
    """The named groups of a pattern, empty where it does not match. Far quicker than pandas'."""
    found = pc.extract_regex(pa.array(text), pattern)
    return pd.DataFrame(
        {
            field.name: from_arrow(pc.struct_field(found, field.name).fill_null(""), text.index)
            for field in found.type
        }
    )


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text, empty where the value is missing."""
    if column.dtype.kind == "M":
        column = pd.Series(times.iso_text(column.to_numpy(times.TIME_TYPE)), column.index)
    text = column.astype("str")
    text = text.fillna("") if text.hasnans else text
    trimmed = text.str.strip()
    # Most columns have nothing to trim, and their copy need not be kept.
    return text if len(text) > 100_000 and trimmed.equals(text) else trimmed


def is_missing(text: pd.Series) -> Mask:
    return np.asarray(pc.is_in(pc.ascii_lower(pa.array(text.astype("str"))), pa.array(_MISSING)))


def present(column: pd.Series) -> pd.Series:
    """Trimmed text, empty too where a cell says that it has no value."""
    text = as_text(column)
    missing = is_missing(text) & (text != "").to_numpy()
    return text.mask(missing, "") if missing.any() else text


def plain_numbers(text: pd.Series) -> Floats | None:
    """The numbers of a clean column, NaN where it is blank; None if any cell is something else."""
    values = pa.array(text.astype("str"))
    try:
        values[:20].filter(pc.not_equal(values[:20], "")).cast(pa.float64())
        if pc.any(blank := pc.equal(values, "")).as_py():
            values = pc.if_else(blank, None, values)
        numbers = np.asarray(values.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return np.where(np.isfinite(numbers), numbers, np.nan)


def to_numbers(text: pd.Series) -> Floats:
    """Numbers with a decimal point or comma; NaN for anything else."""
    if (numbers := plain_numbers(text)) is not None:
        return numbers
    numbers = np.full(len(text), np.nan)
    if (likely := text.str.fullmatch(r"'*[+−–-]?[\d.,]+(?:[eE][+−–-]?\d+)?").to_numpy(bool)).any():
        plain = _plain(text[likely])
        numbers[likely] = plain_numbers(plain.where(plain.str.fullmatch(_NUMBER), ""))
    return numbers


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
    return text.str.replace(",", ".").str.replace("−", "-").str.replace("–", "-").str.lstrip("'")


def typed(column: pd.Series) -> pd.Series:
    """A column that we do not interpret: numbers or flags if that loses nothing, else text."""
    if not pd.api.types.is_string_dtype(column):
        return column
    text = as_text(column)
    missing = is_missing(text)
    given = text[~missing] if missing.any() else text
    if len(given) and not missing.any() and given.iloc[0].lower() in ("true", "false"):
        if (lower := text.str.lower()).isin(["true", "false"]).all():
            return lower == "true"
    elif len(given) and not np.isnan(to_numbers(given.iloc[:1])[0]):
        numbers = to_numbers(text)
        # Leading zeros and long runs of digits mark identifiers.
        is_code = given.str.match(r"[+-]?(?:0[0-9]|[0-9]{16})").any()
        if not (is_code or np.isnan(numbers[~missing]).any()):
            whole = not (missing.any() or (numbers % 1).any())
            whole = whole and not any(
                given.str.contains(mark, regex=False).any() for mark in ".,eE"
            )
            return pd.Series(numbers.astype("int64") if whole else numbers, index=column.index)
    return text.where(text != "")


def guard_formulas(text: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run."""
    risky = text.astype(object).str.match(_FORMULA, na=False)
    return text.where(~risky, "'" + text)


def unguard_formulas(text: pd.Series) -> pd.Series:
    """The inverse of `guard_formulas`."""
    if not (is_quoted := text.str.startswith("'")).any():
        return text
    quoted = text[is_quoted].astype(object)
    guarded = quoted[quoted.str[1:].str.match(_FORMULA).astype(bool)]
    return text.mask(text.index.isin(guarded.index), text.str[1:]) if len(guarded) else text


def on_one_line(text: str) -> str:
    """A name without the characters that XML forbids, or that would end a line."""
    return re.sub("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text)
