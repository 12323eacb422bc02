"""Public data sets by name: from `$PANNON_GEO_DATA`, the cache, or a checked download."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import pooch
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

from pannon_geo.core.errors import DatasetError, suggest
from pannon_geo.core.resources import data_table

_CONNECT_SECONDS, _READ_SECONDS = 5, 30


@dataclass(frozen=True)
class Dataset:
    credit: str
    licence: str
    url: str
    sha256: str


def registry() -> dict[str, Dataset]:
    return {name: Dataset(**entry) for name, entry in data_table("datasets.toml").items()}


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of a folder's files in the order of their names."""
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        digest.update(file.read_bytes())
    return digest.hexdigest()


def dataset_path(name: str) -> Path:
    """The local file of a named data set, such as `gnss/pinavaldes2022_itrf.vel`.

    It is looked for under `$PANNON_GEO_DATA`, then in the cache (`$PANNON_GEO_CACHE`, or the
    user's cache folder), and is otherwise downloaded into the cache, unless `$PANNON_GEO_OFFLINE`
    is set. Its SHA-256 is checked in every case.
    """
    datasets = registry()
    if name not in datasets:
        raise DatasetError(f"no data set is called {name!r}; {suggest(name, datasets)}")
    dataset = datasets[name]
    if (folder := os.environ.get("PANNON_GEO_DATA")) and (given := Path(folder, name)).is_file():
        if checksum(given) != dataset.sha256:
            raise DatasetError(
                f"{given}: the checksum is wrong; replace the file with {dataset.url}"
            )
        return given
    cached = Path(os.environ.get("PANNON_GEO_CACHE") or pooch.os_cache("pannon_geo"), name)
    if cached.is_file() and checksum(cached) == dataset.sha256:
        return cached
    cause = "PANNON_GEO_OFFLINE is set"
    if os.environ.get("PANNON_GEO_OFFLINE", "0") in ("", "0"):
        try:
            _download(dataset, cached)
            return cached
        except ValueError:
            cause = "the download has the wrong checksum"
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"the download failed ({f'HTTP {status}' if status else type(error).__name__})"
    raise DatasetError(
        f"{name} is not on this machine, and {cause}; save {dataset.url} as {cached}, "
        f"or as {name} under the folder that PANNON_GEO_DATA names"
    )


def _download(dataset: Dataset, target: Path) -> None:
    pooch.get_logger().setLevel("WARNING")
    columns = (TextColumn("{task.description}"), BarColumn(), DownloadColumn())
    with Progress(*columns, console=Console(stderr=True)) as progress:
        downloader = pooch.HTTPDownloader(
            progressbar=_Bar(progress, target.name), timeout=(_CONNECT_SECONDS, _READ_SECONDS)
        )
        pooch.retrieve(
            dataset.url, dataset.sha256, target.name, target.parent, downloader=downloader
        )


class _Bar:
    """A rich progress bar behind the tqdm-like interface that pooch drives."""

    def __init__(self, progress: Progress, label: str) -> None:
        self._progress, self._label = progress, label
        self._done = 0
        self.total = 0

    def update(self, count: int) -> None:
        if not self._progress.task_ids:
            self._progress.add_task(self._label, total=None)
        self._done += count
        # A compressed transfer announces fewer bytes than it unpacks to.
        total = max(self.total, self._done)
        self._progress.update(self._progress.task_ids[0], total=total, completed=self._done)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        """Nothing to do: the enclosing `Progress` closes the display."""
