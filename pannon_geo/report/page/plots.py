"""Charts that the browser draws from their numbers, with `templates/plots.js`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pannon_geo.core.units import Floats
from pannon_geo.maps.base import style
from pannon_geo.report.page.blocks import Block

# Numbers are rounded to about this share of their axis, which is less than a pixel.
_STEP = 1 / 400


@dataclass(frozen=True)
class Axis:
    """It holds the numbers in `span`, with a margin. With `names`, it has a row for each."""

    label: str = ""
    span: ArrayLike = ()
    log: bool = False
    names: Sequence[str] = ()

    def limits(self) -> tuple[float, float]:
        if self.names:
            return len(self.names) - 0.4, -0.6
        values = np.asarray(self.span, dtype=float).ravel()
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        ends = [values.min(), values.max()] if len(values) else [1.0, 1.0]
        low, high = np.log10(ends) if self.log else ends
        margin = 0.04 * (high - low) or 0.5
        if self.log:
            return 10 ** (low - margin), 10 ** (high + margin)
        return low - margin * (low != 0), high + margin


@dataclass(frozen=True)
class Mark:
    """`low` and `high` bound a band, a bar or a point's error in y, and a span or a shade in x.

    A span lies in row `y`, with a dot at `x` if there is one. A rule stands at each `x`.
    """

    kind: Literal["line", "step", "points", "band", "bars", "spans", "shade", "rule"]
    x: ArrayLike | None = None
    y: ArrayLike | None = None
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    colour: str = style.INK
    label: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Plot(Block):
    is_card = True
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    note: str = ""

    def numbers(self) -> dict[str, Any]:
        x, y = (
            {"label": axis.label, "log": axis.log, "names": list(axis.names)}
            | {"limits": [float(f"{end:.6g}") for end in axis.limits()]}
            for axis in (self.x, self.y)
        )
        marks = [_packed(mark, x, y) for mark in self.marks]
        return {"x": _given(x), "y": _given(y), "marks": [each for each in marks if each]}


def _packed(mark: Mark, x: dict[str, Any], y: dict[str, Any]) -> dict[str, Any] | None:
    """A mark's rows without those that have no value or would not show."""
    bounded = x if mark.kind in ("spans", "shade") else y
    axes = {"x": x, "y": y, "low": bounded, "high": bounded}
    names = [name for name in axes if getattr(mark, name) is not None]
    columns = np.broadcast_arrays(*(_rounded(getattr(mark, name), axes[name]) for name in names))
    rows = np.column_stack(columns)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not len(rows):
        return None
    if mark.kind == "points":
        rows = np.unique(rows, axis=0)
    elif mark.kind == "step":
        changes = np.diff(rows[:, 1], prepend=np.nan) != 0
        changes[-1] = True
        rows = rows[changes]
    look = {"kind": mark.kind, "colour": mark.colour, "label": mark.label, "dashed": mark.dashed}
    lists = ([int(v) if v.is_integer() else v for v in column] for column in rows.T.tolist())
    return _given(look) | dict(zip(names, lists, strict=True))


def _rounded(values: ArrayLike, axis: dict[str, Any]) -> Floats:
    """Open ends, and values far off the axis, end a little beyond it."""
    low, high = sorted(axis["limits"])
    numbers = np.atleast_1d(np.asarray(values, dtype=float))
    if axis["log"]:
        return np.array([float(f"{v:.3g}") for v in numbers.clip(low / 10, high * 10).tolist()])
    decimals = max(-math.floor(math.log10(_STEP * (high - low))), 0)
    return numbers.clip(2 * low - high, 2 * high - low).round(decimals)


def _given(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if value}
