"""Whether the interval holds on a country that breaks our assumptions, and what is said of it."""

from dataclasses import replace

import builders as make
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import simulated_country
from deformation.test_ratio import TABLE, ratio, strains

import pannon_geo as pg
from pannon_geo.core.results import Interval
from pannon_geo.deformation.quality import quality
from pannon_geo.models.cautions import Caution


@pytest.mark.slow
def test_the_interval_holds_on_simulated_countries():
    rows = []
    for seed, slip_mm_yr in enumerate((1, 1, 1, 6, 6), start=100):
        found = simulated_country.country(seed, slip_mm_yr)
        loading = pg.geodesy.zone_loading(found.velocities, found.zones)
        seismic = pg.seismicity.zone_strain(found.catalogue, found.zones, end_year=2020, draws=1000)
        ratios = pg.deformation.zone_ratios(loading, seismic, draws=2000)
        rows.append(simulated_country.scores(found, loading, seismic, ratios))
    scores = pd.concat(rows).query("quantity == 'ratio'")
    # For 80 zones the sigma of the coverage is 3.4%, and that of the median about 7%.
    assert len(scores) >= 70
    assert 0.8 <= ((scores["p05"] < 1) & (scores["p95"] > 1)).mean() <= 0.98
    assert scores["median"].median() == pytest.approx(1, abs=0.2)


def codes(result):
    return {each.code for each in result.cautions}


def test_a_sound_zone_is_of_quality_a_and_has_no_caution():
    result = ratio(0, a=4.8, noise=0.05)
    assert (result.quality, result.cautions) == ("A", ())


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"a": 2.2}, "few_events"),
        ({"a": 2.5}, "borrowed_b"),
        ({"completeness": None}, "assumed_completeness"),
        ({"completeness": [[1700, 3.5]]}, "unsteady_record"),
        ({"mmax": 8.5}, "rests_on_mmax"),
        ({"mmax": 8.5}, "direct_sum_differs"),
        ({"mechanism": [0, 45, -90]}, "style_conflict"),
        ({"tensor": (8, 0, 7)}, "not_tectonic"),
        ({"tensor": (0, 0, 0)}, "strain_within_noise"),
        ({"thickness_km": 40}, "thick_layer"),
    ],
)
def test_each_weakness_has_its_caution(options, code):
    result = ratio(0, **{"a": 4.8, "noise": 0.05} | options)
    assert code in codes(result)
    if code in ("rests_on_mmax", "direct_sum_differs"):
        assert next(each.text for each in result.cautions if each.code == code) in result.finding


def test_deep_events_warn_of_a_slab():
    geodetic, seismic = strains(0)
    events = seismic["Z"].events.assign(depth_km=np.resize([10, 10, 130], seismic["Z"].n_in_zone))
    found = pg.seismicity.zone_strain(events, make.zone(completeness=TABLE), draws=1000)
    assert "slab_beneath" in codes(pg.deformation.zone_ratios(geodetic, found)["Z"])


def test_partial_coverage_gives_an_upper_limit_and_no_hazard_rate():
    geodetic, seismic = strains(0)
    geodetic = {"Z": replace(geodetic["Z"], coverage=0.46)}
    result = pg.deformation.zone_ratios(geodetic, seismic)["Z"]
    assert result.is_upper_limit and result.quality == "D" and "at most" in result.finding
    assert pg.deformation.zone_budgets(geodetic, seismic)["Z"].is_lower_limit
    with pytest.raises(pg.PannonGeoError, match="reach only 46%"):
        pg.deformation.area_sources(geodetic, seismic)


def test_slow_strain_without_earthquakes_makes_no_hazard_rate_unless_the_coupling_says_so():
    geodetic, seismic = strains(0, tensor=(3, 0, -3), a=2.6, noise=0.02)
    with pytest.raises(pg.PannonGeoError, match="more likely rebound"):
        pg.deformation.area_sources(geodetic, seismic)
    assert pg.deformation.area_sources(geodetic, seismic, coupling=0.02)["times_catalogue"][0] < 10


def test_no_geodetic_rate_is_far_beyond_the_catalogues():
    geodetic, seismic = strains(0, tensor=(200, 0, -200), a=4.8, noise=0.02)
    with pytest.raises(pg.PannonGeoError, match="times the moment rate of its earthquakes"):
        pg.deformation.area_sources(geodetic, seismic)


def test_the_share_that_openquake_will_sum_is_declared():
    row = pg.deformation.area_sources(*(both := strains(0))).iloc[0]
    edges = np.linspace(row.min_magnitude, row.mmax, 2001)
    summed = -np.diff(10 ** (row.a - row.b * edges)) @ 10 ** (
        0.75 * (edges[1:] + edges[:-1]) + 9.05
    )
    assert summed == pytest.approx(row.openquake_share * both[0]["Z"].moment_rate_nm_yr, rel=1e-4)


@pytest.mark.parametrize(
    ("width", "kinds", "letter"),
    [
        (4, ["borrowed_b"], "A"),
        (6, [], "B"),
        (4, ["few_events"], "B"),
        (4, ["few_events", "misfit"], "C"),
        (31, [], "D"),
        (2, ["mixed_frames"], "D"),
    ],
)
def test_the_letters_follow_the_printed_rules(width, kinds, letter):
    assert (
        quality(Interval(0.15, 0.1, 0.1 * width), [Caution(each, "") for each in kinds]) == letter
    )


def many(count, apart_deg=5.0, **parameters):
    """Zones with like rates and their own noise."""
    geodetic, seismic = {}, {}
    for number in range(count):
        ground, events = (each["Z"] for each in strains(number, **parameters))
        outline = gpd.GeoSeries([events.zone.outline]).translate(apart_deg * number)[0]
        zone = replace(events.zone, id=f"Z{number}", outline=outline)
        geodetic[zone.id], seismic[zone.id] = replace(ground, zone=zone), replace(events, zone=zone)
    return geodetic, seismic


def width(interval):
    return np.log(interval.p95 / interval.p05)


@pytest.mark.parametrize(
    ("doubt", "share"),
    [({"a": 4.5}, 0.5), ({"thickness_sigma_km": 4}, 1), ({"mmax": [6.5, 7.5]}, 1)],
)
@pytest.mark.slow
def test_own_errors_average_out_of_a_sum_and_shared_ones_do_not(doubt, share):
    both = many(4, **{"a": 5.5, "noise": 0.02} | doubt)
    single = np.mean(
        [width(each.moment_ratio) for each in pg.deformation.zone_ratios(*both).values()]
    )
    total = pg.deformation.group_budget(*both)
    assert width(total.moment_ratio) / single == pytest.approx(share, abs=0.15)


@pytest.mark.slow
def test_overlapping_zones_are_not_counted_twice():
    options = {"a": 5.5, "noise": 0.02}
    one = pg.deformation.group_budget(*many(2, **options), ["Z0"]).loading_nm_yr.median
    twice = pg.deformation.group_budget(*many(2, 0, **options))
    assert twice.loading_nm_yr.median == pytest.approx(one, rel=0.05) and len(twice.left_out) == 1
    # Two circles a radius apart share 39.1% of each.
    lens = pg.deformation.group_budget(*many(2, 150 / 111.2 / np.cos(np.radians(47)), **options))
    assert lens.loading_nm_yr.median == pytest.approx(1.609 * one, rel=0.05)
    with pytest.raises(pg.PannonGeoError, match="there is no zone 'Z7'"):
        pg.deformation.group_budget(*many(1), ["Z7"])
