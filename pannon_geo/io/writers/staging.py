"""Writing so that a failed run leaves the last good result."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pannon_geo.core.errors import OutputError, PannonGeoError


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files are renamed into `folder` once all of them are written.

    Other files in `folder` stay as they are, and none of `inputs` is ever replaced.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as name:
            scratch = Path(name)
            yield scratch
            files = sorted(file for file in scratch.rglob("*") if file.is_file())
            targets = [folder / file.relative_to(scratch) for file in files]
            refuse_overwriting(targets, inputs)
            for target in targets:
                target.parent.mkdir(parents=True, exist_ok=True)
            for file, target in zip(files, targets, strict=True):
                file.replace(target)
    except PannonGeoError:
        raise
    except OSError as error:
        raise OutputError(f"{folder}: cannot write there ({error.strerror or error})") from error


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.is_dir():
            raise OutputError(f"{target}: a folder has this name; write somewhere else")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise OutputError(
                f"{target}: this is an input and stays as it is; write somewhere else"
            )
