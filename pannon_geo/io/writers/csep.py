"""A forecast in the ASCII format of CSEP's testing centres."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pannon_geo.core.units import Floats
from pannon_geo.models.cells import Cells

_CELLS_AT_ONCE = 5000


def write_csep(
    cells: Cells, edges: Floats, rates: Floats, max_depth_km: float, synthetic: bool, path: Path
) -> None:
    """A line per cell and bin, the bin changing fastest, with no header.

    Its columns are west, east, south, north, the two depths, the two magnitudes, the rate, and a 1
    which says that the cell is to be tested. A synthetic forecast starts with a comment.
    """
    half = cells.spacing / 2
    sides = np.column_stack(
        [cells.lon - half, cells.lon + half, cells.lat - half, cells.lat + half]
    )
    places = pa.array(
        [
            f"{west:.10g}\t{east:.10g}\t{south:.10g}\t{north:.10g}\t0\t{max_depth_km:g}"
            for west, east, south, north in (sides.round(7) + 0.0).tolist()
        ]
    )
    bins = pa.array([f"{low:g}\t{high:g}" for low, high in pairwise(edges)])
    with path.open("wb") as file:
        file.write(b"# SYNTHETIC DATA\n" * synthetic)
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            block = rates[start : start + _CELLS_AT_ONCE]
            cell, size = np.divmod(np.arange(block.size), len(bins))
            values = pa.array(block.ravel().astype(np.float32)).cast(pa.string())
            lines = pc.binary_join_element_wise(
                places.take(start + cell), bins.take(size), values, "1\n", "\t"
            )
            whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")
            file.write(whole[0].as_buffer())
