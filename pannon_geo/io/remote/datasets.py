"""Public data sets by name: from `$PANNON_GEO_DATA`, the cache, or a checked download."""

import os
import re
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pannon_geo.core.errors import DatasetError, InputError, suggest
from pannon_geo.core.progress_line import show_progress
from pannon_geo.core.resources import data_table
from pannon_geo.io.read import FilePath, read_velocities
from pannon_geo.io.remote.download import DownloadError, cache_folder, check_allowed, download
from pannon_geo.io.remote.receipts import checksum, write_receipt
from pannon_geo.io.writers.staging import staged

MIDAS_URL = "https://geodesy.unr.edu/gps_timeseries/IGS20/midas/midas.{frame}.txt"
_MIDAS_CREDIT = "Nevada Geodetic Laboratory; Blewitt et al. (2016), doi:10.1002/2015JB012552"


@dataclass(frozen=True)
class Dataset:
    credit: str
    licence: str
    url: str
    sha256: str


def registry() -> dict[str, Dataset]:
    return {name: Dataset(**entry) for name, entry in data_table("datasets.toml").items()}


def local_path(name: str) -> Path | None:
    """A named data set's file, if it is on this machine already."""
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
    cached = cache_folder() / name
    return cached if cached.is_file() and checksum(cached) == dataset.sha256 else None


def dataset_path(name: str) -> Path:
    """Find the local file of a named public data set, and download it if need be.

    It is looked for in the folder that the environment variable `PANNON_GEO_DATA` names, and then
    in the cache, which is `PANNON_GEO_CACHE` or the user's cache folder. Otherwise it is downloaded
    into the cache, unless `PANNON_GEO_OFFLINE` is set. Its checksum is verified in every case.

    Parameters
    ----------
    name : str
        The name of the data set, such as `gnss/pinavaldes2022_itrf.vel`. The command
        `pannon-geo fetch` lists them all.

    Returns
    -------
    Path
        The file.

    Raises
    ------
    DatasetError
        If the name is unknown, the checksum is wrong, or the file can be neither found nor
        downloaded.
    """
    if found := local_path(name):
        return found
    dataset, cached = registry()[name], cache_folder() / name
    try:
        check_allowed(dataset.url)
        with staged(cached.parent) as scratch:
            file = _download_with_bar(dataset.url, scratch / cached.name)
            if checksum(file) != dataset.sha256:
                raise DownloadError(dataset.url, "the download has the wrong checksum")
            write_receipt(file, dataset.url, credit=dataset.credit, licence=dataset.licence)
    except DownloadError as error:
        raise DatasetError(
            f"{name} is not on this machine, and {error.cause}; save {dataset.url} as {cached}, "
            f"or as {name} under the folder that PANNON_GEO_DATA names"
        ) from None
    return cached


def fetch_midas(out: FilePath | None = None, *, frame: str = "IGS", url: str = MIDAS_URL) -> Path:
    """Download today's MIDAS velocities of the Nevada Geodetic Laboratory, as they are published.

    Parameters
    ----------
    out : path, optional
        The file to write. By default it is in the cache, with the date in its name.
    frame : str, default "IGS"
        `IGS` for the global reference frame, or the code of a plate to hold still, such as `EU`.
    url : str, optional
        Another address, should the laboratory move the files. `{frame}` in it stands for the frame.

    Returns
    -------
    Path
        The file, for `read_velocities`. A file ending in `.source.json` beside it records where and
        when it was fetched.

    References
    ----------
    Blewitt et al. (2016).
    """
    if not re.fullmatch(r"\w{2,6}", frame := frame.upper()):
        raise InputError(f"the frame is IGS or a plate's code such as EU, not {frame!r}")
    address = url.replace("{frame}", frame)
    dated = f"gnss/midas_{frame}_{datetime.now(UTC):%Y-%m-%d}.txt"
    target = cache_folder() / dated if out is None else Path(out).expanduser()
    check_allowed(address)
    with staged(target.parent) as scratch:
        file = _download_with_bar(address, scratch / target.name)
        try:
            stations = len(read_velocities(file))
        except InputError as error:
            cause = str(error).removeprefix(str(file)).lstrip(":, ")
            raise DownloadError(address, f"the answer holds no velocities ({cause})") from None
        write_receipt(file, address, credit=_MIDAS_CREDIT, rows=stations)
    return target


def _download_with_bar(url: str, target: Path) -> Path:
    # Said even in a log, since the user did not ask for a download by name.
    print(f"Downloading {target.name}", file=sys.stderr)
    with show_progress(target.name) as progress:
        if not download(url, target, progress):
            raise DownloadError(url, "the answer is empty")
    return target
