"""The record beside a downloaded file: where it came from, and when."""

import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of a folder's files in the order of their names."""
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        with file.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()


def _receipt(path: Path) -> Path:
    return path.with_name(f"{path.name}.source.json")


def write_receipt(path: Path, url: str, **details: Any) -> None:
    record = {
        "format_version": FORMAT_VERSION,
        "url": url,
        "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": checksum(path),
        **details,
    }
    text = json.dumps(record, indent=2, ensure_ascii=False)
    _receipt(path).write_text(text + "\n", encoding="utf-8")


def origin_of(path: Path) -> str:
    """The address and date on a file's record, in words; empty if it has none."""
    try:
        record = json.loads(_receipt(path).read_text(encoding="utf-8"))
        edited = "" if record["sha256"] == checksum(path) else ", and changed since"
        return f"{record['url']}, fetched {record['retrieved'][:10]}{edited}"
    except (OSError, ValueError, KeyError, TypeError):
        return ""
