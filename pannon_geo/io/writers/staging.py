"""Writing all files of a result or none, so that a failed run leaves the last good one.

Files are written into a work folder inside the target folder, then renamed into place. While that
happens, a journal and links to the old files allow a roll-back: at once after an error, or by the
next run after a kill.
"""

import errno
import filecmp
import json
import os
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PureWindowsPath

from pannon_geo.core.errors import OutputError, PannonGeoError
from pannon_geo.core.signals import exit_on_termination

_UNFINISHED = ".unfinished-"
_PREFIX = f"{_UNFINISHED}run-"
_NEW, _OLD, _LOCK, _JOURNAL = "new", "old", "lock", "journal"
_SCRATCH_IN_PATH = re.compile(rf"{re.escape(_PREFIX)}\w+[/\\]{_NEW}[/\\]?")
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_FULL_BYTES, _PROBE_BYTES, _STARTING_S = 2**16, 2**12, 60
_WRITING_LIBRARIES = ("pyogrio", "sqlite3", "lxml", "rasterio")


@contextmanager
def staged(
    folder: Path,
    inputs: Iterable[Path] = (),
    prepare: Callable[[Path], Iterable[str]] = lambda _: (),
) -> Iterator[Path]:
    """A scratch folder whose files are renamed into `folder` once all of them are written.

    Other files in `folder` stay as they are, and none of `inputs` is ever replaced. `prepare` is
    called last with the scratch folder, and names the files of `folder` to remove in the same step.
    """
    with exit_on_termination(), _work_folder(folder) as work:
        scratch = work / _NEW
        try:
            yield scratch
            _require_room(scratch)
            removed, written = list(prepare(scratch)), files_in(scratch)
            refuse_overwriting([folder / name for name in written], inputs)
            refuse_locked([folder / name for name in [*written, *removed]])
            _commit(work, written, removed)
        except Exception as error:
            if (explained := _explained(error, work)) is None:
                raise
            raise explained from error


def files_in(folder: Path) -> list[str]:
    return sorted(f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file())


def is_scratch(folder: Path) -> bool:
    return any(part.startswith(_PREFIX) for part in folder.parts)


def stays_inside(name: object) -> bool:
    """Whether a name that was read from a file can only mean a file below its folder."""
    if not isinstance(name, str):
        return False
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def is_among(target: Path, inputs: Iterable[Path]) -> bool:
    return target.exists() and any(each.exists() and target.samefile(each) for each in inputs)


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    inputs = list(inputs)
    for target in targets:
        if target.is_dir():
            raise OutputError(f"{target}: a folder has this name; write somewhere else")
        if is_among(target, inputs):
            raise OutputError(
                f"{target}: this is an input and stays as it is; write somewhere else"
            )


def refuse_locked(targets: Iterable[Path]) -> None:
    for target in filter(Path.is_file, targets):
        log = target.with_name(f"{target.name}-wal")
        try:
            if os.name == "nt":
                target.open("r+b").close()
            if log.exists():
                # SQLite removes the log that a crash left, but not that of an open GeoPackage.
                with closing(sqlite3.connect(target, timeout=0)) as database:
                    database.execute("PRAGMA schema_version")
        except (OSError, sqlite3.Error) as error:
            raise _locked(target, error) from error
        if log.exists():
            raise _locked(target, "it is open")


def clear_unfinished(folder: Path) -> None:
    """Undo and remove what killed runs left in a folder. A run that is still going is spared."""
    for work in folder.glob(f"{_UNFINISHED}*"):
        with suppress(OSError, ValueError, sqlite3.Error):
            if (work / _NEW).is_dir() and (work / _LOCK).exists():
                _lock(work).close()
            elif work.name.startswith(_PREFIX) and time.time() - work.stat().st_mtime < _STARTING_S:
                continue
            _roll_back(work)
            shutil.rmtree(work)


def _lock(work: Path) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process that holds it."""
    lock = sqlite3.connect(work / _LOCK, timeout=0)
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error:
        lock.close()
        raise
    return lock


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    work = lock = None
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            clear_unfinished(folder)
            work = Path(tempfile.mkdtemp(dir=folder, prefix=_PREFIX))
            with suppress(sqlite3.Error):  # Some network drives have no locks.
                lock = _lock(work)
            (work / _NEW).mkdir()
        except OSError as error:
            raise OutputError(f"{folder}: cannot write there ({_cause(error)})") from error
        yield work
    finally:
        if lock:
            lock.close()
        # A journal that remains marks a roll-back which the next run must finish.
        if work and not (work / _JOURNAL).exists():
            shutil.rmtree(work, ignore_errors=True)


def _require_room(scratch: Path) -> None:
    """GDAL may run out of room and say nothing, but then the largest file can grow no further."""
    files = filter(Path.is_file, scratch.rglob("*"))
    if largest := max(files, key=lambda file: file.stat().st_size, default=None):
        size = largest.stat().st_size
        with largest.open("ab") as file:
            file.write(bytes(_PROBE_BYTES))
        os.truncate(largest, size)


def _commit(work: Path, written: list[str], removed: list[str]) -> None:
    folder = work.parent
    for name in written:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            # Some drives tell only now that they are full.
            with (work / _NEW / name).open("r+b") as file:
                os.fsync(file.fileno())
    names = [*written, *removed]
    is_single = len(names) == 1  # One rename is all or nothing by itself.
    for name in names:
        if not is_single and (folder / name).exists():
            (work / _OLD / name).parent.mkdir(parents=True, exist_ok=True)
            link_or_copy(folder / name, work / _OLD / name)
    journal = work / "plan"
    journal.write_text(json.dumps(names), encoding="utf-8")
    try:
        if not is_single:
            journal = journal.rename(work / _JOURNAL)
        for name in names:
            try:
                if (work / _NEW / name).exists():
                    (work / _NEW / name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
            except PermissionError as error:
                raise _locked(folder / name, error) from error
        journal.unlink()
    finally:
        with suppress(OSError):
            _roll_back(work)
    for emptied in sorted({each for name in removed for each in Path(name).parents[:-1]})[::-1]:
        with suppress(OSError):
            (folder / emptied).rmdir()


def link_or_copy(file: Path, target: Path) -> None:
    try:
        target.hardlink_to(file)
    except OSError:
        shutil.copy2(file, target)


def _roll_back(work: Path) -> None:
    if not (work / _JOURNAL).exists():
        return
    for name in filter(stays_inside, json.loads((work / _JOURNAL).read_text(encoding="utf-8"))):
        new, old, target = work / _NEW / name, work / _OLD / name, work.parent / name
        if new.exists() or (old.exists() and target.exists() and filecmp.cmp(old, target, False)):
            continue
        if old.exists():
            # The old file stays, so that a roll-back which is cut short can be repeated.
            (work / "restored").unlink(missing_ok=True)
            link_or_copy(old, work / "restored")
            (work / "restored").replace(target)
        else:
            target.unlink(missing_ok=True)
    (work / _JOURNAL).unlink()


def _cause(error: object) -> str:
    return str(getattr(error, "strerror", None) or error)


def _locked(target: Path, error: object) -> OutputError:
    return OutputError(
        f"{target}: cannot be replaced ({_cause(error)}), so nothing was changed; close it in the "
        "program that has it open, such as QGIS or Excel, and run again"
    )


def _explained(error: Exception, work: Path) -> OutputError | None:
    """A failure to write, told of the file as the user knows it; None for any other error."""
    if isinstance(error, OutputError):
        text = _SCRATCH_IN_PATH.sub("", str(error))
        return None if text == str(error) else OutputError(text)
    if isinstance(error, PannonGeoError):
        return None
    # Each library has its own error for a full disk, and most of them name no file.
    is_full = (
        getattr(error, "errno", None) in _NO_ROOM
        or "disk is full" in str(error)
        or shutil.disk_usage(work).free < _FULL_BYTES
    )
    is_of_library = type(error).__module__.startswith(_WRITING_LIBRARIES) or "NetCDF" in str(error)
    if not (is_full or is_of_library or isinstance(error, OSError)):
        return None
    files = filter(Path.is_file, (work / _NEW).rglob("*"))
    last = max(files, key=lambda file: file.stat().st_mtime_ns, default=work.parent)
    named = str(getattr(error, "filename2", None) or getattr(error, "filename", None) or last)
    file = _SCRATCH_IN_PATH.sub("", str(last) if Path(named).parent == work else named)
    if is_full:
        return OutputError(f"{file}: the disk is full, so nothing was changed; make room")
    return OutputError(f"{file}: cannot write there ({_cause(error)}), so nothing was changed")
