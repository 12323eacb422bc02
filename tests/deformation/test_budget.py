import builders as make
import numpy as np
import pytest
from deformation.test_ratio import TABLE, strains, true_ratio

import pannon_geo as pg
from pannon_geo.geometry import polygons

LOADING = 2 * 30e9 * 10e3 * polygons.area_km2(make.zone().geometry[0]) * 1e6 * 6e-9


def budget(*args, **options):
    return pg.deformation.zone_budgets(*strains(*args, **options))["Z"]


def test_the_budget_by_hand():
    geodetic, seismic = strains(0, noise=0.002)
    found, law = pg.deformation.zone_budgets(geodetic, seismic)["Z"], seismic["Z"]
    recorded = (10 ** (1.5 * law.events["magnitude"] + 9.1)).sum()
    unseen = sum(
        years * pg.seismicity.moment_rate(law.a, law.b, edge)
        for years, edge in ((250, 4.95), (70, 3.45))
    )
    assert found.recorded_nm == pytest.approx(recorded)
    assert found.history["released_nm"].iloc[-1] == pytest.approx(recorded + unseen)
    assert found.released_nm.p05 < recorded + unseen < found.released_nm.p95
    assert found.loaded_nm.median == pytest.approx(320 * LOADING, rel=0.01)
    owed = (np.log10(320 * LOADING - recorded - unseen) - 9.1) / 1.5
    assert found.deficit_magnitude.median == pytest.approx(owed, abs=0.02)
    closed = pg.seismicity.moment_rate(law.a, law.b, found.closing_mmax.median)
    assert closed == pytest.approx(LOADING, rel=0.03)
    assert "deficit of one M" in found.finding


@pytest.mark.slow
def test_the_chance_is_that_of_catalogues_simulated_event_by_event():
    geodetic, seismic = strains(3, a=4.6, noise=0.002)
    seismic["Z"].events["magnitude_sigma"] = 0.001
    found, law = pg.deformation.zone_budgets(geodetic, seismic)["Z"], seismic["Z"]
    rng, busier = (
        np.random.default_rng(0),
        np.log10(LOADING / pg.seismicity.moment_rate(0, law.b, 6.5)),
    )
    cases = [
        (found.chance_at_mmax, busier, 6.5),
        (found.chance_at_closing_mmax, law.a, found.closing_mmax.median),
    ]
    for chance, a, mmax in cases:
        samples = (
            make.gutenberg_richter(rng, a, law.b, mmax, TABLE, 2020, 0.1)[1] for _ in range(500)
        )
        quiet = np.mean([(10 ** (1.5 * each + 9.1)).sum() <= found.recorded_nm for each in samples])
        assert chance == pytest.approx(quiet, abs=0.07)
    assert found.chance_at_mmax < found.chance_at_closing_mmax


@pytest.mark.slow
def test_a_fully_seismic_zone_is_seldom_called_too_quiet():
    a = 4 - np.log10(true_ratio(4))
    chances = np.array([budget(seed, a=a, noise=0.02).chance_at_mmax for seed in range(30)])
    assert np.mean(chances < 0.05) <= 0.1 and chances.mean() == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"a": 5.6}, "released more"),
        ({"tensor": (0, 0, 0)}, "may have none"),
        ({"completeness": [[2019, 6.4]]}, "no budget"),
    ],
)
def test_the_sentence_claims_no_deficit_that_the_data_lack(options, words):
    assert words in budget(1, **options).finding


@pytest.mark.parametrize(
    ("doubt", "driver"),
    [
        ({"noise": 0.3}, "Geodetic strain rate"),
        ({"a": 3.2}, "a and b"),
        ({"thickness_sigma_km": 4}, "Thickness"),
        ({"mmax": [6.5, 7.3]}, "Mmax"),
    ],
)
def test_the_tornado_puts_the_real_doubt_first(doubt, driver):
    ratio = pg.deformation.zone_ratios(*strains(0, **{"a": 5.5, "noise": 0.01} | doubt))["Z"]
    first = next(each for each in ratio.drivers if each.in_interval)
    assert first.name == driver
    assert (first.low, first.high) == pytest.approx(
        (ratio.moment_ratio.p05, ratio.moment_ratio.p95), rel=0.15
    )


def test_alternatives_are_counted_by_what_they_imply():
    def ratios(a, **more):
        return pg.deformation.zone_ratios(*strains(0, a=a, noise=0.01, **more))

    others = {
        "quieter": ratios(4.2),
        "busier": ratios(5.5),
        "thin": ratios(4, completeness=[[2019, 6.4]]),
        "elsewhere": {},
    }
    found = pg.deformation.zone_sensitivity(ratios(4.6), others)["Z"]
    assert found.main.conclusion == "partly aseismic"
    assert [each.agrees for each in found.alternatives] == [True, False, False]
    assert (
        "1 of 2 alternatives" in found.finding and "“more than GNSS” with: busier" in found.finding
    )


@pytest.mark.parametrize("centre", [(19, 47), (180, -65)])
def test_the_ratio_map_follows_the_events_and_masks_the_rest(centre):
    rng, table = np.random.default_rng(0), [[1950, 3.0]]
    years, magnitudes = make.gutenberg_richter(rng, 5, 1, 6.5, table, 2020, 0.1)
    # Events fill the zone's western half evenly, and leave the east empty.
    radius, angle = 150 * np.sqrt(rng.random(len(years))), rng.uniform(np.pi, 2 * np.pi, len(years))
    places = make.around(centre, radius * np.sin(angle), radius * np.cos(angle))
    events = make.catalogue(years, magnitudes, *places, mainshock=True)
    zone = make.zone(centre, thickness_km=10, mmax=6.5, completeness=table)
    seismic = pg.seismicity.zone_strain(events, zone, end_year=2020, magnitude_errors="none")
    lon, lat = make.scatter(120, rng, centre, 220)
    velocities = make.velocities(lon, lat, make.uniform(lon, lat, centre, 6, 0, -6), 0.002)
    region = (centre[0] - 4, centre[0] + 4, centre[1] - 2, centre[1] + 2)
    field = pg.geodesy.Delaunay(screen=False).fit(velocities).grid(region, 0.1)
    grid = pg.deformation.ratio_grid(field, seismic, smoothing_km=20)

    def at(east_km):
        lon, lat = make.around(centre, east_km, 0)
        return grid.sel(lon=lon[0] % 360, lat=lat[0], method="nearest")

    for east_km in (-70, -140):
        assert at(east_km)["moment_ratio"] == pytest.approx(2 * true_ratio(5), rel=0.25)
    assert at(120)["seismicity_unresolved"] and np.isnan(at(120)["moment_ratio"])
    assert at(-175)["mask"] and not at(-175)["seismicity_unresolved"]
    still = pg.deformation.ratio_grid(
        field.assign(significant=field["significant"] & False), seismic
    )
    assert still["mask"].all() and still["strain_unresolved"].any()
