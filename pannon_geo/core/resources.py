"""The tables, outlines and studies that ship with the package."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


def data_path(name: str) -> Path:
    """A file of `data/`, which lies inside an installed package and beside a checked-out one."""
    package = Path(__file__).parents[1]
    installed = package / "data"
    return (installed if installed.is_dir() else package.parent / "data") / name


@cache
def data_table(name: str) -> dict[str, Any]:
    """A TOML file of `data/`."""
    return tomllib.loads(data_path(name).read_text(encoding="utf-8"))
