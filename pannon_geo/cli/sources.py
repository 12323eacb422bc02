"""The commands that work on waveforms, and on the database of their results."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import pannon_geo as pg
from pannon_geo.cli import source_tables
from pannon_geo.cli.options import AsJson, choice, file, numbers, protect
from pannon_geo.cli.output import Overwrite, print_json
from pannon_geo.core.errors import InputError

Waveforms = Annotated[
    list[str], typer.Option(metavar="F...", help="miniSEED or SAC: files, folders or patterns.")
]
# An option takes one word, so the rest of a list of files arrives as arguments.
FurtherFiles = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="F")]
Stations = Annotated[
    list[str] | None,
    typer.Option(
        metavar="F...",
        help="StationXML, RESP, poles and zeros, or coordinates: files, folders or patterns.",
    ),
]
Event = Annotated[Path | None, file("QuakeML, event.isl or a catalogue; by default SAC headers.")]
EventId = Annotated[
    str | None, typer.Option(metavar="ID", help="Chooses one of several events, or names it.")
]
Model = Annotated[Path | None, file("A velocity model; by default the Hungarian one.")]
Band = Annotated[
    str | None, typer.Option(metavar="LO,HI", help="In Hz; by default set by the noise.")
]
Units = Annotated[
    Any, choice("UNITS", "Of traces that are ground motion already, such as m, nm/s or cm/s2.")
]
Exclude = Annotated[
    list[str] | None,
    typer.Option(metavar="STA,STA", help="Leave out stations, or channels such as PSA.EHZ."),
]
Weights = Annotated[
    list[str] | None,
    typer.Option(metavar="STA=W,…", help="Weigh stations or channels; the others have 1."),
]
KeepDiscordant = Annotated[
    bool,
    typer.Option("--keep-discordant", help="Only warn of a station that disagrees with the rest."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result and its figures.")]
Database = Annotated[Path | None, file("A GeoPackage to add the result to.")]


def spectra(
    waveforms: Waveforms,
    further: FurtherFiles = None,
    stations: Stations = None,
    event: Event = None,
    event_id: EventId = None,
    model: Model = None,
    units: Units = None,
    wave: Annotated[Any, choice("S|P", "The wave whose spectrum is fitted.")] = "S",
    method: Annotated[Any, choice("grid|two-line", "With Q, or as two straight lines.")] = "grid",
    kappa: Annotated[
        str,
        typer.Option(metavar="S|FILE", help="In seconds, or a database that gives it by station."),
    ] = "0",
    mechanism: Annotated[
        str | None,
        typer.Option(metavar="STRIKE/DIP/RAKE", help="By default the event's or the database's."),
    ] = None,
    band: Band = None,
    window: Annotated[float | None, typer.Option(metavar="S", help="The signal's length.")] = None,
    min_snr: Annotated[float, typer.Option(help="The signal-to-noise ratio of the band.")] = 3.0,
    free_surface: Annotated[float, typer.Option(help="The free surface's factor.")] = 2.0,
    exclude: Exclude = None,
    weights: Weights = None,
    keep_discordant: KeepDiscordant = False,
    out: Out = None,
    database: Database = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find Mw, corner frequency and stress drop from displacement spectra."""
    from pannon_geo.io.database.sources import stored_tensor

    records, layered = _read(waveforms, further, stations, event, event_id, model, units, database)
    inputs = _checked_inputs(out, "spectra", [*records.files, model], overwrite)
    known = stored_tensor(database, records.origin.event_id) if database else None
    result = pg.source.fit_spectra(
        records,
        layered,
        wave=wave,
        method=method,
        kappa_s=_kappa(kappa),
        mechanism=numbers(mechanism, "--mechanism", "STRIKE/DIP/RAKE") if mechanism else known,
        free_surface=free_surface,
        band_hz=numbers(band, "--band", "LO,HI") if band else None,
        window_s=window,
        min_snr=min_snr,
        exclude=",".join(exclude or ()),
        weights=_weights(weights),
        keep_discordant=keep_discordant,
    )
    if out or database:
        pg.write_result(result, out, database=database, inputs=inputs, overwrite=overwrite)
    print_json(result.record()) if as_json else source_tables.show_spectra(result)


def tensor(
    waveforms: Waveforms,
    further: FurtherFiles = None,
    stations: Stations = None,
    event: Event = None,
    event_id: EventId = None,
    model: Model = None,
    units: Units = None,
    band: Band = None,
    method: Annotated[
        Any, choice("rate-functions|linear", "With a source time function, or for a step.")
    ] = "rate-functions",
    search: Annotated[
        float | None, typer.Option(metavar="KM", help="How far the depth may move; 0 fixes all.")
    ] = None,
    longest: Annotated[
        float | None, typer.Option(metavar="S", help="The span of the source time function.")
    ] = None,
    draws: Annotated[int, typer.Option(help="Of the Monte Carlo simulation.")] = 200,
    seed: Annotated[int, typer.Option(help="The same seed gives the same numbers.")] = 0,
    exclude: Exclude = None,
    weights: Weights = None,
    keep_discordant: KeepDiscordant = False,
    out: Out = None,
    database: Database = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Invert waveforms for the moment tensor, with its errors."""

    records, layered = _read(waveforms, further, stations, event, event_id, model, units, database)
    inputs = _checked_inputs(out, "tensor", [*records.files, model], overwrite)
    with pg.show_progress() as progress:
        result = pg.source.invert_tensor(
            records,
            layered,
            band_hz=numbers(band, "--band", "LO,HI") if band else None,
            method=method,
            search_km=search,
            max_duration_s=longest,
            draws=draws,
            seed=seed,
            cache=pg.GreensCache(),
            progress=progress,
            exclude=",".join(exclude or ()),
            weights=_weights(weights),
            keep_discordant=keep_discordant,
        )
    if out or database:
        pg.write_result(result, out, database=database, inputs=inputs, overwrite=overwrite)
    print_json(result.record()) if as_json else source_tables.show_tensor(result)


def sources(
    database: Annotated[Path, typer.Argument(metavar="DATABASE", help="The source database.")],
    out: Annotated[
        Path | None, file("Export: QuakeML (.xml), psmeca (.meca) or a format of `convert`.")
    ] = None,
    plot: Annotated[
        Path | None, file("Save Mw against ML, and stress drop against moment.")
    ] = None,
    map_: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="Save the beachball map.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a source database, with its ML-Mw relation and each station's kappa."""
    from pannon_geo.core.results import as_record
    from pannon_geo.report.figures import panels, write_figure

    protect([out, plot, map_], [database])
    events = pg.read_sources(database)
    scaling = pg.source.scaling(events)
    kappa = pg.source.station_kappa(pg.read_station_spectra(database)).reset_index()
    if out:
        pg.write_layer(events, out)
    if plot:
        charts = [
            partial(chart, scaling) for chart in (pg.maps.magnitude_relation, pg.maps.stress_drops)
        ]
        write_figure(partial(panels, [(charts, 3.2)]), plot)
    if map_:
        write_figure(partial(pg.maps.mechanisms, events, labels=True), map_)
    rows = events.drop(columns="geometry").astype({"time": "str"}).to_dict("records")
    if as_json:
        print_json(
            as_record({"events": rows, "scaling": scaling, "kappa": kappa.to_dict("records")})
        )
    else:
        source_tables.show_database(rows, scaling, kappa)


def _read(
    waveforms: list[str],
    further: list[str] | None,
    stations: list[str] | None,
    event: Path | None,
    event_id: str | None,
    model: Path | None,
    units: Any,
    database: Path | None,
) -> tuple[Any, Any]:
    """The records and the model. A wrong database is refused before any work."""
    from pannon_geo.io.database.sources import check_database

    if database:
        check_database(database)
    option, owners = "", {}
    for word in sys.argv:
        option = word.partition("=")[0] if word.startswith("--") else option
        owners[word] = option
    lists = {"--waveforms": list(waveforms), "--stations": list(stations or [])}
    for name in further or ():
        if (owner := owners.get(name, "--waveforms")) not in lists:
            raise InputError(
                f"{name}: unexpected after {owner}; list it after --waveforms or --stations"
            )
        lists[owner].append(name)
    records = pg.read_waveforms(
        lists["--waveforms"], lists["--stations"], event, units=units, event_id=event_id
    )
    return records, pg.read_velocity_model(model) if model else None


def _checked_inputs(
    out: Path | None, kind: str, files: list[Path | None], overwrite: bool
) -> list[Path]:
    """The files that were read. A folder that cannot take the result is refused before the work."""
    from pannon_geo.io.writers.folders import OutputFolder

    inputs = list(filter(None, files))
    if out:
        OutputFolder(out, kind, inputs, overwrite).check()
    return inputs


def _weights(given: list[str] | None) -> dict[str, float]:
    pairs = [each.partition("=") for each in ",".join(given or ()).split(",") if each]
    try:
        return {name: float(weight) for name, _, weight in pairs}
    except ValueError:
        raise InputError(f"--weights takes STA=W,STA=W, not {','.join(given or ())!r}") from None


def _kappa(given: str) -> Any:

    try:
        return float(given)
    except ValueError:
        if not given.lower().endswith(".gpkg"):
            raise InputError(f"--kappa takes seconds or a source database, not {given!r}") from None
    kappa = pg.source.station_kappa(pg.read_station_spectra(given))["kappa_s"]
    if kappa.isna().all():
        raise InputError(f"{given}: no station has a kappa yet; `sources` shows why")
    return kappa


COMMANDS = (spectra, tensor, sources)
