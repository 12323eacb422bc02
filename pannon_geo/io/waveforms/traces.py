"""miniSEED and SAC files, named one by one, by folder or by pattern."""

import glob
import io
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats
from pannon_geo.io.read import FilePath
from pannon_geo.io.tables import text

_SAC_VERSIONS = {number.to_bytes(4, order) for number in (6, 7) for order in ("little", "big")}
_LONGEST_S = 3600.0


def expand(names: Iterable[FilePath]) -> dict[Path, bool]:
    """Each file, and whether it was named itself rather than found in a folder or by a pattern."""
    found: dict[Path, bool] = {}
    for name in names:
        path = Path(name).expanduser()
        if path.is_file():
            found[path] = True
            continue
        matches = [path] if path.exists() else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
        if not matches:
            raise InputError(f"{path}: no such file, folder or match; check the path")
        for match in map(Path, matches):
            for file in sorted(match.rglob("*")) if match.is_dir() else [match]:
                if file.is_file() and not file.name.startswith("."):
                    found.setdefault(file, False)
    return found


def read_traces(path: Path) -> list[obspy.Trace] | None:
    """A file's traces, or None if it is neither miniSEED nor SAC."""
    # ObsPy's own detection would also try to unpickle the file.
    head = text.read_bytes(path, 1000) if path.stat().st_size else b""
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", head):
        kind, options = "MSEED", {}
    elif head[304:308] in _SAC_VERSIONS:
        kind, options = "SAC", {"round_sampling_interval": False}
    elif re.match(rb"(( +-?\d+\.\d*([eE][-+]\d+)?){5} *\r?\n){10}", head):
        kind, options = "SACXY", {}
    else:
        return None
    content = text.read_bytes(path)
    traces = list(parsed(obspy.read, path, content, kind, check_compression=False, **options))
    for trace in traces:
        if "sac" in trace.stats:
            _complete_sac(trace.stats, path)
    return traces


def parsed(reader: Callable, path: Path, content: bytes, kind: str, **options: Any) -> Any:
    """What one of ObsPy's readers makes of a file. It gets bytes, so it follows no name or URL."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return reader(io.BytesIO(content), format=kind, **options)
        except Exception as error:  # They raise plain exceptions.
            cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:120]
            raise InputError(f"{path}: a damaged {kind} file ({cause})") from None


def _complete_sac(stats: obspy.core.Stats, path: Path) -> None:
    # Single precision blurs the interval; either it or the rate is a round number.
    delta = float(stats.sac.delta)
    if delta > 0:
        rates = (float(f"{1 / delta:.5g}"), 1 / float(f"{delta:.5g}"), 1 / delta)
        stats.sampling_rate = next(rate for rate in rates if abs(rate * delta - 1) < 2e-7)
    words = re.split(r"[._]", re.sub(r"\.sac$", "", path.name, flags=re.IGNORECASE))
    stats.station = stats.station or words[0]
    stats.channel = stats.channel or words[-1][-3:].upper()


def join(pieces: list[obspy.Trace], time: obspy.UTCDateTime) -> tuple[float, float, Floats] | str:
    """A channel's start after `time`, its interval and its samples; or why it has none.

    Gaps, and overlaps that disagree, are NaN. Only the hour either side of `time` is kept.
    """
    near = [piece.slice(time - _LONGEST_S, time + _LONGEST_S) for piece in pieces]
    near = [piece for piece in near if piece.stats.npts and piece.stats.sampling_rate > 0]
    if not near or any(piece.data.dtype.kind not in "iuf" for piece in near):
        return "no samples near the origin time"
    delta = near[0].stats.delta
    if any(abs(piece.stats.delta / delta - 1) > 1e-4 for piece in near):
        return "the sampling rate changes"
    starts = np.array([piece.stats.starttime - time for piece in near])
    firsts = np.round((starts - starts.min()) / delta).astype(int)
    samples = np.full(max(firsts + [len(piece) for piece in near]), np.nan)
    disputed = np.zeros(len(samples), dtype=bool)
    for first, piece in zip(firsts, near, strict=True):
        part, new = slice(first, first + len(piece)), np.ma.filled(piece.data.astype(float), np.nan)
        disputed[part] |= ~np.isnan(samples[part]) & (samples[part] != new)
        samples[part] = new
    samples[disputed | np.isinf(samples)] = np.nan
    return float(starts.min()), float(delta), samples
