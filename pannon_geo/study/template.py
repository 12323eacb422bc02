"""The commented study file that a new study starts from."""

from pathlib import Path

from pannon_geo.core.errors import OutputError
from pannon_geo.core.resources import data_path
from pannon_geo.io.writers.staging import staged


def write_template(folder: Path) -> Path:
    path = folder / "study.toml"
    if path.exists():
        raise OutputError(f"{path}: it exists already and stays as it is; choose another folder")
    with staged(folder) as scratch:
        (scratch / path.name).write_bytes(data_path("studies/template.toml").read_bytes())
    return path
