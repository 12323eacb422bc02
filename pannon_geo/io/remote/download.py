"""One address to one file, with time-outs and retries. Only this file touches the network."""

import os
from pathlib import Path
from time import sleep

import platformdirs
import requests

from pannon_geo.core import limits
from pannon_geo.core.errors import DatasetError, InputError
from pannon_geo.core.progress import Progress

CONNECT_SECONDS = 10.0
# An event service may think for minutes before its first byte.
SILENCE_SECONDS = 180.0
PAUSES_SECONDS = (1.0, 2.0, 4.0, 8.0)
_LONGEST_PAUSE_SECONDS = 120
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


class DownloadError(DatasetError):
    """`status` is the HTTP status, or 0 if there was no whole answer."""

    def __init__(self, url: str, cause: str, status: int = 0, retry_after: float = 0) -> None:
        super().__init__(f"{url}: {cause}")
        self.cause, self.status, self.retry_after = cause, status, retry_after


def cache_folder() -> Path:
    named = os.environ.get("PANNON_GEO_CACHE")
    return Path(named or platformdirs.user_cache_dir("pannon_geo")).expanduser()


def check_allowed(url: str) -> None:
    if os.environ.get("PANNON_GEO_OFFLINE", "0") not in ("", "0"):
        raise DownloadError(url, "PANNON_GEO_OFFLINE is set")
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{url!r} is not an address that starts with https:// or http://")


def download(url: str, target: Path, progress: Progress | None = None) -> bool:
    """Save an answer as `target`, a scratch file. False if the answer is 204, no content."""
    check_allowed(url)
    for pause in PAUSES_SECONDS:
        try:
            return _attempt(url, target, progress)
        except DownloadError as error:
            if error.status not in (0, *_WORTH_RETRYING):
                raise
            sleep(min(max(pause, error.retry_after), _LONGEST_PAUSE_SECONDS))
    return _attempt(url, target, progress)


def _attempt(url: str, target: Path, progress: Progress | None) -> bool:
    options = {"User-Agent": "pannon-geo"}
    timeout = (CONNECT_SECONDS, SILENCE_SECONDS)
    try:
        with requests.get(url, headers=options, stream=True, timeout=timeout) as answer:
            if answer.status_code == 204:
                return False
            if answer.status_code != 200:
                raise _refusal(url, answer)
            total = _whole_number(answer.headers.get("Content-Length"))
            limits.check_size(url, total)
            with target.open("wb") as file:
                for chunk in answer.iter_content(1 << 16):
                    file.write(chunk)
                    limits.check_size(url, file.tell())
                    if progress:
                        progress(target.name, file.tell(), max(total, file.tell()))
            # Only from version 2 on does urllib3 see to this itself.
            if answer.raw.tell() < total:
                raise DownloadError(url, "the download failed (it was cut short)")
            return True
    except requests.RequestException as error:
        if isinstance(error, ValueError):
            raise InputError(f"{url!r} is not a valid address") from None
        cause = "no answer in time" if "timed out" in str(error) else type(error).__name__
        raise DownloadError(url, f"the download failed ({cause})") from None


def _refusal(url: str, answer: requests.Response) -> DownloadError:
    body = next(answer.iter_content(2000), b"").decode(errors="replace")
    # FDSN services explain themselves in plain text; others send a page.
    words = "" if "<" in body[:100] else " ".join(body.split())[:200]
    said = "".join(filter(str.isprintable, words))
    cause = f"the download failed (HTTP {answer.status_code}{': ' if said else ''}{said})"
    wait = _whole_number(answer.headers.get("Retry-After"))
    return DownloadError(url, cause, answer.status_code, wait)


def _whole_number(header: str | None) -> int:
    return int(header[:18]) if header and header.isdecimal() else 0
