"""The errors and the warning that the package raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class PannonGeoError(Exception):
    """Root of every error that the package raises on purpose."""


class InputError(PannonGeoError, ValueError):
    """A file, a setting or an argument is wrong."""


class InsufficientDataError(PannonGeoError, ValueError):
    """The data are valid but cannot support the estimate."""


class DatasetError(PannonGeoError, OSError):
    """A named data set is neither on disk nor downloadable."""


class OutputError(PannonGeoError, OSError):
    """A result cannot be written."""


class PannonGeoWarning(UserWarning):
    """Rows were left out, or something about a file had to be guessed."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest neighbour, or else the whole list."""
    options = list(choices)
    by_folded = {option.casefold(): option for option in options}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]!r}?"
    return f"choose from {', '.join(options[:20])}{', …' if len(options) > 20 else ''}"
