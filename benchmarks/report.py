"""Whole reports, from start-up to the last file, beside the first release in the same run.

    python benchmarks/report.py [pannonian] [italy] [europe] [--italy STUDY.toml] [--old CHECKOUT]

The built-in studies need PANNON_GEO_DATA or the cache. Italy needs a study file of the 36 zones of
ZS9, by default `studies/italy.toml` beside that data folder. The goals are for two cores.
"""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from measure import against, machine, python

RELEASE, ROOT = "811e73d", Path(__file__).parents[1]
STUDIES = ("pannonian", "italy", "europe")


def released(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def megabytes_of(process: int) -> float:
    """The resident memory of a process and its workers; 0 where there is no /proc."""
    with suppress(OSError, IndexError):
        pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
        lists = (each.read_text() for each in Path(f"/proc/{process}/task").glob("*/children"))
        workers = sum(megabytes_of(int(child)) for text in lists for child in text.split())
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + workers
    return 0.0


def report(checkout: Path, study: object, *options: str) -> tuple[float, float, float]:
    """Seconds, the peak MB of all its processes together, and the MB of its page."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "pannon_geo", "report", str(study), "--out", folder]
        start, peak = time.perf_counter(), 0.0
        with subprocess.Popen(
            [*command, *options],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            stdout=log,
            stderr=log,
        ) as process:
            while process.poll() is None:
                peak = max(peak, megabytes_of(process.pid))
                time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            sys.exit(f"failed in {checkout}: {' '.join(command)}\n{log.read()}")
        return seconds, peak, Path(folder, "report.html").stat().st_size / 1e6


def compare(label: str, old: Path, study: object, runs: int, share: float) -> float:
    """Both versions in turn, so that a busy machine slows them alike."""
    costs = [[report(each, study) for each in (old, ROOT)] for _ in range(runs)]
    before, now = ([statistics.median(each) for each in zip(*cost)] for cost in zip(*costs))  # noqa: B905
    for name, (seconds, memory, page) in ((RELEASE, before), ("now", now)):
        print(f"{label}, {name}: {seconds:.1f} s, {memory:,.0f} MB, a page of {page:.1f} MB")
    against(f"{label}, every file", now[0], share * before[0], "s")
    return before[0]


def main() -> None:
    data = Path(os.environ.get("PANNON_GEO_DATA", "."))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--italy", type=Path, default=data / "../studies/italy.toml")
    parser.add_argument("--old", type=Path, help=f"a checkout of {RELEASE}; by default from git")
    parser.add_argument("--runs", type=int, default=3, help="of the Pannonian report")
    chosen = parser.parse_args()
    if unknown := set(chosen.studies) - set(STUDIES):
        parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(STUDIES)}")
    print(f"{machine()}; wall time, and the peak memory of all processes together")
    with tempfile.TemporaryDirectory() as folder:
        old = chosen.old.resolve() if chosen.old else released(Path(folder))
        if {"pannonian", "europe"} & set(chosen.studies):
            yardstick = compare("Pannonian", old, "pannonian", chosen.runs, 1 / 2)
        if "italy" in chosen.studies and chosen.italy.is_file():
            compare("Italy", old, chosen.italy.resolve(), 1, 1 / 3)
        elif "italy" in chosen.studies:
            print(f"Italy: skipped, as there is no {chosen.italy}")
        if "europe" in chosen.studies:
            seconds, memory, page = report(ROOT, "europe", "--figures", "overview")
            against("Europe, --figures overview", seconds, 5 * yardstick, "s")
            against("Europe, memory", memory, 1500, "MB")
            against("Europe, page", page, 20, "MB")
    helps = [python("-m", "pannon_geo", "--help").seconds for _ in range(3)]
    against("--help", statistics.median(helps), 0.3, "s")


if __name__ == "__main__":
    main()
