"""The largest inputs that are accepted. Each is far above real use, and is checked before work."""

from pannon_geo.core.errors import InputError

MAX_FILE_BYTES = 2 * 1024**3
MAX_ROWS = 10_000_000
# The rows times the columns of one sheet; a spreadsheet is unpacked whole.
MAX_SHEET_CELLS = 50_000_000
MAX_VERTICES = 1_000_000
MIN_DRAWS, MAX_DRAWS = 100, 2_000_000


def check_size(place: object, size: int) -> None:
    """Refuse a file, or what an archive unpacks to, beyond the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{place}: {size:,} bytes, over the limit of {MAX_FILE_BYTES:,}; split the file"
        )


def check_rows(place: object, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{place}: {rows:,} rows, over the limit of {MAX_ROWS:,}; split the file")


def check_vertices(place: object, vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"{place}: {vertices:,} vertices, over the limit of {MAX_VERTICES:,}; "
            "simplify the outlines"
        )


def check_draws(draws: int, name: str = "draws", *, fewest: int = MIN_DRAWS) -> None:
    """Refuse a count of Monte Carlo draws or bootstrap samples that is too small or too large."""
    if not fewest <= draws <= MAX_DRAWS:
        raise InputError(f"{name} must lie between {fewest:,} and {MAX_DRAWS:,}, not {draws:,}")
    if draws % 1:
        raise InputError(f"{name} must be a whole number, not {draws}")
