"""PNG files of figures, without filters.

Pillow tries every filter on every row. On flat colours that takes three times as long as using
none, and the file comes out larger.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_INCHES_PER_METRE = 1 / 0.0254


def png(rgba: np.ndarray, dpi: float) -> bytes:
    """The file of an opaque image of (rows, columns, 4) bytes."""
    height, width, _ = rgba.shape
    pixels = np.frombuffer(Image.fromarray(rgba).tobytes("raw", "RGB"), np.uint8)
    # Each row starts with the number of its filter.
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    per_metre = round(dpi * _INCHES_PER_METRE)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each))
        for each in chunks
    )
