"""The errors and the warning that the package raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class PannonGeoError(Exception):
    """The base of every error that the package raises on purpose.

    Catch it to handle bad input, data that cannot support an estimate, a failed download and a file
    that cannot be written. The first two are also a `ValueError`, and the last two an `OSError`.
    """


class InputError(PannonGeoError, ValueError):
    """A file, a setting or an argument is wrong."""


class InsufficientDataError(PannonGeoError, ValueError):
    """The data are valid but cannot support the estimate."""


class DatasetError(PannonGeoError, OSError):
    """A named data set is neither on disk nor downloadable."""


class OutputError(PannonGeoError, OSError):
    """A result cannot be written."""


class PannonGeoWarning(UserWarning):
    """A warning that rows were left out, something was guessed, or a result needs care.

    Python's `warnings` filters can silence it, or turn it into an error.
    """


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest neighbour, or else the whole list."""
    options = list(choices)
    by_folded = {option.casefold(): option for option in options}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]!r}?"
    return f"choose from {', '.join(options[:20])}{', …' if len(options) > 20 else ''}"
