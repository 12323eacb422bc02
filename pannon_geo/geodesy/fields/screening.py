"""Tuning a network's tiles, and screening its stations by leaving each out."""

from dataclasses import dataclass, replace

import numpy as np

from pannon_geo.core.units import Floats, Mask
from pannon_geo.geodesy.fields.basis import Points
from pannon_geo.geodesy.fields.runner import Runner
from pannon_geo.geodesy.fields.tile import Tile, screen
from pannon_geo.geodesy.fields.tiling import Tiling
from pannon_geo.geodesy.stations import Stations

# Well above the speed of any plate, in any frame.
FASTEST_MM_YR = 400.0


@dataclass(frozen=True)
class Screened:
    """`tiles` are tuned without the stations that each found bad, as `flags` has them."""

    is_bad: Mask
    residuals: Floats
    tiles: list[Tile]
    flags: list[Mask]


def too_fast(stations: Stations) -> Mask:
    """Stations on ice or landslides agree with each other, so leaving one out cannot find them.

    If most are this fast, that motion is what the network measures.
    """
    fast = np.linalg.norm(stations.velocity, axis=1) > FASTEST_MM_YR
    return fast & (fast.mean() < 0.5)


def tile_at(centre: Floats, stations: Stations) -> Tile:
    points = Points.at(stations.lon, stations.lat)
    return Tile(Points.towards(centre).frame, points, stations.velocity, stations.covariance)


def screen_stations(stations: Stations, tiling: Tiling, runner: Runner) -> Screened:
    """Each tile judges its stations, and the tiles vote, each with its weight at the station."""
    tasks = [
        (tile_at(centre, stations[rows]),)
        for centre, rows in zip(tiling.centres, tiling.members, strict=True)
    ]
    votes, tiles, flags = np.zeros((len(stations), 4)), [], []
    for index, (tile, kept, residuals) in enumerate(
        runner.map("Tuning and screening", screen, tasks)
    ):
        chord = np.linalg.norm(tasks[index][0].points.up - tiling.centres[index], axis=1)
        weight = np.exp(np.maximum(tiling.log_weight(chord, index), -50))
        votes[tiling.members[index]] += weight[:, None] * np.column_stack(
            [np.ones(len(kept)), ~kept, residuals]
        )
        tiles.append(tile)
        flags.append(~kept)
    means = votes[:, 1:] / np.maximum(votes[:, :1], 1e-300)
    return Screened(means[:, 0] > 0.5, means[:, 1:], tiles, flags)


def tuned_tiles(
    stations: Stations, tiling: Tiling, screened: Screened | None, runner: Runner
) -> list[Tile]:
    """The tiles with just the stations that stay; tuned again where the vote overruled one."""
    tiles, stale = [], []
    for index, (centre, rows) in enumerate(zip(tiling.centres, tiling.members, strict=True)):
        tile = tile_at(centre, stations[rows])
        if screened is not None:
            tile = replace(
                tile.only(~screened.is_bad[rows]), parameters=screened.tiles[index].parameters
            )
        if screened is None or (screened.flags[index] != screened.is_bad[rows]).any():
            stale.append(index)
        tiles.append(tile)
    for index, tile in zip(
        stale, runner.map("Tuning", Tile.tuned, [(tiles[each],) for each in stale]), strict=True
    ):
        tiles[index] = tile
    return tiles
