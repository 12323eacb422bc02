"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a step's name, the work done and its total, which is 0 if unknown."""


def quiet(step: str, done: int, total: int) -> None:
    """Progress that nobody watches."""
