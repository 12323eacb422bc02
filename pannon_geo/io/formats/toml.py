"""Versioned TOML files."""

import tomllib
from pathlib import Path
from typing import Any

from pannon_geo.core.errors import InputError
from pannon_geo.io.tables.text import read_text


def read_toml(path: Path, latest_version: int) -> dict[str, Any]:
    try:
        given = tomllib.loads(read_text(path)[0])
    except tomllib.TOMLDecodeError as error:
        hint = (
            "; write paths with forward slashes"
            if "\\" in str(error) or "hex" in str(error)
            else ""
        )
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    # Before the keys: a newer file is bound to have some that this release does not know.
    if isinstance(version := given.get("format_version"), int) and version > latest_version:
        raise InputError(
            f"{path}: format_version {version} is newer than this release; upgrade pannon-geo"
        )
    return given
