"""Spectra and moment tensors against known answers, and their CPU time.

Needs PANNON_GEO_DATA. SourceSpec 1.8 needs NumPy 1, so it lives in an environment of its own; set
SOURCESPEC to its `source_spec` to time it in the same run. `coverage` as an argument runs the
repeated inversions of noisy traces instead, which take some minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measure import against, machine

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from waveform_builders import changed, error, pyprop8_files

from pannon_geo.geometry import moment_tensor as mt

DATA = Path(os.environ["PANNON_GEO_DATA"])
CORINTH, BALZERS = DATA / "waveforms/corinth_2010", DATA / "waveforms/balzers_2013"
# CPU seconds of the peers, from their runs that gave the reference answers.
SOURCESPEC_S, BAYESISOLA_S = 6.7, 67.0
TRIALS = 40


def timed(*command: object) -> tuple[float, str]:
    """CPU seconds with all child processes, from an empty cache; and the output."""
    with tempfile.TemporaryDirectory() as folder:
        before, settings = os.times(), os.environ | {"PANNON_GEO_CACHE": folder}
        done = subprocess.run(
            list(map(str, command)), capture_output=True, check=True, cwd=folder, env=settings
        )
        return sum(os.times()[2:4]) - sum(before[2:4]), done.stdout.decode()


def ours(*arguments: object) -> tuple[float, dict]:
    seconds, output = timed(sys.executable, "-m", "pannon_geo", *arguments, "--json")
    return seconds, json.loads(output)


def tensor_of(record: dict) -> np.ndarray:
    return np.array([record["tensor"][name] for name in mt.COMPONENTS])


def corinth() -> None:
    traces, stations, event = (
        CORINTH / n for n in ("waveforms.mseed", "stations.xml", "event.xml")
    )
    arguments = ("spectra", "--waveforms", traces, "--stations", stations, "--event", event)
    runs = [ours(*arguments) for _ in range(3)]
    seconds, found = min(each[0] for each in runs), runs[0][1]
    print("Corinth: Mw {mw:.2f} ± {mw_sigma:.2f}, fc {corner_frequency_hz:.1f} Hz".format(**found))
    against("  CPU, best of 3", seconds, SOURCESPEC_S / 2, "s")
    if peer := os.environ.get("SOURCESPEC"):
        options = (
            "-c",
            CORINTH / "sourcespec_settings.conf",
            "-t",
            traces,
            "-q",
            event,
            "-w",
            stations,
        )
        theirs = min(timed(peer, *options)[0] for _ in range(3))
        against(f"  beside SourceSpec's {theirs:.1f} s now", seconds, theirs / 2, "s")


def balzers() -> None:
    files = ("--waveforms", BALZERS / "sac", "--stations", BALZERS / "network.stn")
    model = ("--model", BALZERS / "crustal.dat")
    for label, options in (
        ("its model, 0.02 to 0.15 Hz", (*model, "--band", "0.02,0.15")),
        ("every default", ()),
    ):
        seconds, found = ours("tensor", *files, "--event", BALZERS / "event.isl", *options)
        plane = "{strike:.0f}/{dip:.0f}/{rake:.0f}".format(
            **min(found["planes"], key=lambda p: abs(p["rake"]))
        )
        print(f"Balzers, {label}: {plane}, Mw {found['mw']:.2f}, isotropic {found['isotropic']}")
        against(
            "  Kagan angle", mt.kagan_angle(tensor_of(found), mt.from_plane(180, 85, 25)), 25, "°"
        )
        against("  CPU", seconds, BAYESISOLA_S / 2, "s")


def wrong_stations() -> None:
    """One station's gain is spoiled, and the result should not move."""
    from dataclasses import replace

    import pannon_geo as pg

    warnings.simplefilter("ignore")
    files = (CORINTH / n for n in ("waveforms.mseed", "stations.xml", "event.xml"))
    options = {"model": pg.read_velocity_model(BALZERS / "crustal.dat"), "band_hz": (0.02, 0.15)}
    balzers = pg.read_waveforms(BALZERS / "sac", BALZERS / "network.stn", BALZERS / "event.isl")
    for station, records, fit, more, factors in (
        ("PSA", pg.read_waveforms(*files), pg.source.fit_spectra, {}, (10, 0.001)),
        ("LIENZ", balzers, pg.source.invert_tensor, options | {"cache": {}}, (10, 0.1, 0.001, -1)),
    ):
        sound = fit(records, **more).mw
        for factor in factors:
            spoiled = changed(
                records, station, lambda c, k=factor: replace(c, samples=c.samples * k)
            )
            found = fit(spoiled, **more)
            label = f"{station} times {factor:g} {found.left_out.get(station)}; Mw moves"
            against(label, abs(found.mw - sound), 0.05, "")


def noise_free(folder: Path, truth: np.ndarray) -> None:
    for options in ((), ("--band", "0.1,1"), ("--band", "1,3")):
        seconds, found = ours("tensor", "--waveforms", folder, "--units", "displacement", *options)
        label = f"pyprop8, {found['settings']['band_hz']} Hz, {seconds:.0f} CPU s: error"
        against(label, 100 * error(tensor_of(found), truth), 5, "%")


def coverage(folder: Path, truth: np.ndarray) -> None:
    """The traces get a 0.2 s triangle, and white noise of a tenth of their peak above 1 Hz."""
    from dataclasses import replace

    from pannon_geo.io.waveforms import read_waveforms
    from pannon_geo.source import invert_tensor

    warnings.simplefilter("ignore")
    records, cache, rows = read_waveforms(folder, units="displacement"), {}, []
    rng = np.random.default_rng(0)

    def noisy(channel):
        frequency = np.fft.rfftfreq(2048, channel.delta_s)
        # The traces were integrated by the trapezoid rule, which itself acts as a 0.25 s source.
        trapezoid = np.cos(np.pi * frequency * channel.delta_s) / np.sinc(
            frequency * channel.delta_s
        )
        gain = np.sinc(0.1 * frequency) ** 2 / np.maximum(trapezoid, 0.2)
        steps = np.fft.rfft(np.diff(channel.samples, prepend=0), 2048) * gain
        steps *= np.cos(np.pi / 2 * np.clip((frequency - 3.2) / 0.6, 0, 1)) ** 2
        peak = np.abs(np.fft.irfft(steps * (frequency > 1)).cumsum()).max()
        return replace(
            channel, samples=np.fft.irfft(steps)[:512].cumsum() + rng.normal(0, peak / 10, 512)
        )

    for seed in range(TRIALS):
        found = invert_tensor(changed(records, "BH", noisy), band_hz=(1, 3), seed=seed, cache=cache)
        low, high = np.quantile(found.draws, [0.025, 0.975], axis=0)
        cosines = (mt.principal_axes(truth)[1] * mt.principal_axes(found.components)[1]).sum(axis=1)
        cones = np.cos(np.radians([axis.cone_deg for axis in found.axes.values()]))
        rows.append(
            (
                found.duration_s,
                100 * error(found.components, truth),
                (((found.components - truth) / found.draws.std(axis=0)) ** 2).mean(),
                ((low < truth) & (truth < high)).mean(),
                (np.abs(cosines) > cones).mean(),
                found.isotropic.range[0] < 100 * mt.decompose(truth)[0] < found.isotropic.range[1],
                found.duration_range_s[0] < 0.2 < found.duration_range_s[1],
            )
        )
    durations, errors, squares, *covered = np.array(rows).T
    print(
        f"{TRIALS} trials: duration {np.nanmean(durations):.3f} ± {np.nanstd(durations):.3f} s "
        f"({np.isnan(durations).sum()} unresolved), median error {np.median(errors):.1f}%"
    )
    print(f"  the components' rms error is {np.sqrt(squares.mean()):.2f} of their sigma")
    for name, hits in zip(
        ("components", "axes", "isotropic part", "duration"), covered, strict=True
    ):
        print(f"  95% regions that hold the true {name}: {hits.mean():.0%}")


print(machine())
with tempfile.TemporaryDirectory() as scratch:
    known = pyprop8_files(DATA, Path(scratch))
    if sys.argv[1:] == ["coverage"]:
        coverage(*known)
    else:
        corinth()
        balzers()
        wrong_stations()
        noise_free(*known)
