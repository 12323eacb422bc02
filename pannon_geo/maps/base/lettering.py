"""Renderers that shape each text once for all figures, as that is half the cost of a chart.

They assume that the fonts behind a family's name stay the same, as they do in `sheet.save`.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D

_MOST_KEPT = 5000


class _Shapes(TextToPath):
    def __init__(self) -> None:
        super().__init__()
        self._kept: dict[Hashable, Any] = {}
        self._glyphs: dict[str, Any] = {}

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._kept:
            if len(self._kept) > _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = make()
        return self._kept[key]

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        measure = super().get_text_width_height_descent
        return self._once(("size", s, hash(prop), ismath), lambda: measure(s, prop, ismath))

    def get_glyphs_with_font(
        self,
        font: Any,
        s: str,
        glyph_map: Any = None,
        return_new_glyphs_only: bool = False,
        **more: Any,
    ) -> Any:
        shape = super().get_glyphs_with_font
        placed = self._once(
            ("glyphs", s, font.fname), lambda: shape(font, s, self._glyphs, **more)[0]
        )
        known = {} if glyph_map is None else glyph_map
        new = {name: self._glyphs[name] for name, *_ in placed if name not in known}
        return placed, new if return_new_glyphs_only else known | new, []

    def get_text_path(self, prop: FontProperties, s: str, ismath: Any = False, **more: Any) -> Any:
        trace = super().get_text_path

        def as_arrays() -> tuple[np.ndarray, np.ndarray]:
            points, codes = trace(prop, s, ismath, **more)
            return np.asarray(points, float), np.asarray(codes, Path.code_type)

        return self._once(("path", s, hash(prop), ismath), as_arrays)


_SHAPES = _Shapes()


class PixelRenderer(RendererAgg):
    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._text2path = _SHAPES

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        points = _SHAPES.get_text_width_height_descent(s, prop, ismath)
        return tuple(each * self.dpi / 72 for each in points)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        scale = prop.get_size_in_points() * self.dpi / 72 / _SHAPES.FONT_SCALE
        place = Affine2D().scale(scale).rotate_deg(angle).translate(x, self.height - y)
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, Path(*_SHAPES.get_text_path(prop, s, ismath)), place, gc.get_rgb())


class SvgRenderer(RendererSVG):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._text2path = _SHAPES
        self._clips: dict[Hashable, Any] = {}

    def _get_clip_attrs(self, gc: Any) -> Any:
        """Matplotlib would print the matrix anew for each of a map's symbols, just for a key."""
        find, (path, place) = super()._get_clip_attrs, gc.get_clip_path()
        if path is None:
            return find(gc)
        if (key := (path, place.get_matrix().tobytes())) not in self._clips:
            self._clips[key] = find(gc)
        return dict(self._clips[key])
