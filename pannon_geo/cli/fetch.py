"""The command that downloads."""

from pathlib import Path
from typing import Annotated, Any

import typer

import pannon_geo as pg
from pannon_geo.cli.options import AsJson, file, numbers
from pannon_geo.cli.output import print_json, print_table
from pannon_geo.core.errors import InputError

_OPTIONS = {
    "events": {"region", "start", "end", "min_magnitude", "service", "out"},
    "midas": {"frame", "url", "out"},
}


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME",
            help="events, midas, all, or data sets by name. [default: list the data sets]",
        ),
    ] = None,
    region: Annotated[str | None, _text("W/E/S/N", "For events.")] = None,
    start: Annotated[str | None, _text("DATE", "For events, such as 2020-01-01; UTC.")] = None,
    end: Annotated[str | None, _text("DATE", "For events. [default: now]")] = None,
    min_magnitude: Annotated[float | None, _text("M", "For events.")] = None,
    service: Annotated[
        str | None, _text("NAME|URL", "For events: ISC, USGS, INGV, … [default: EMSC]")
    ] = None,
    frame: Annotated[str | None, _text("CODE", "For midas: a plate, as EU. [default: IGS]")] = None,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="For midas: another address.")
    ] = None,
    out: Annotated[Path | None, file("For events or midas. [default: in the cache]")] = None,
    as_json: AsJson = False,
) -> None:
    """Download named data sets, events from an FDSN service, or MIDAS velocities."""
    options = {"region": region, "start": start, "end": end, "min_magnitude": min_magnitude}
    options |= {"service": service, "frame": frame, "url": url}
    given = {key: value for key, value in (options | {"out": out}).items() if value is not None}
    allowed = _OPTIONS.get(" ".join(names or ()), set())
    if stray := sorted(set(given) - allowed):
        owners = " or ".join(f"`fetch {name}`" for name in _OPTIONS if stray[0] in _OPTIONS[name])
        raise InputError(f"--{stray[0].replace('_', '-')} goes with {owners} only")
    if not names:
        _list(as_json)
        return
    files = _fetched(names, given)
    if as_json:
        print_json({"files": {name: str(path) for name, path in files.items()}})
    else:
        print("\n".join(map(str, files.values())))


def _fetched(names: list[str], given: dict[str, Any]) -> dict[str, Path]:
    from pannon_geo.io.remote import datasets

    if names == ["midas"]:
        return {"midas": datasets.fetch_midas(**given)}
    if names == ["events"]:
        if not {"region", "start"} <= set(given):
            raise InputError("events need --region W/E/S/N and --start DATE")
        given["region"] = tuple(numbers(given["region"], "--region", "W/E/S/N"))
        with pg.show_progress() as show:
            return {"events": pg.fetch_events(**given, progress=show)}
    if own := set(names) & set(_OPTIONS):
        raise InputError(f"{own.pop()} cannot be fetched with other names; run it on its own")
    wanted = list(datasets.registry()) if "all" in names else names
    # A misspelt name is refused before any download.
    found = {name: datasets.local_path(name) for name in wanted}
    return {name: path or datasets.dataset_path(name) for name, path in found.items()}


def _list(as_json: bool) -> None:
    from pannon_geo.io.remote import datasets

    listed: dict[str, dict[str, Any]] = {
        name: vars(dataset) | {"path": (path := datasets.local_path(name)) and str(path)}
        for name, dataset in datasets.registry().items()
    }
    if as_json:
        print_json({"datasets": listed})
    else:
        rows = [[name, "yes" if d["path"] else "no", d["licence"]] for name, d in listed.items()]
        print_table([["Data set", "Here", "Licence"], *rows])


COMMANDS = (fetch,)
