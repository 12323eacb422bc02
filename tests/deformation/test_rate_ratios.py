from dataclasses import replace

import builders
import geopandas as gpd
import numpy as np
import pytest
import shapely
from nrml_builders import area, branch_set, fault, gr, integral, model, point, tree

import pannon_geo as pg
from pannon_geo.core.results import Interval
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.models.zones import each_zone

WEST, EAST = (18, 46, 20, 48), (20, 46, 22, 48)
ZONES = gpd.GeoDataFrame(
    {"zone": ["W", "E"], "name": "", "thickness_km": 10.0},
    geometry=[shapely.box(*WEST), shapely.box(*EAST)],
    crs=4326,
)
DEGREE_KM = 111.17


def loading(rate=1e17, zones=ZONES, **changes):
    """Each zone loads at exactly this rate."""
    exact = GeodeticStrain(
        20,
        exx=0,
        exy=0,
        eyy=0,
        covariance=np.eye(3),
        p_value=0,
        coverage=1,
        moment_rate_nm_yr=rate,
        loading_nm_yr=Interval(rate, rate, rate),
    )
    return {
        zone.id: replace(
            exact, zone=zone, rate_draws=np.array([rate / zone.moment_per_nanostrain()]), **changes
        )
        for zone in each_zone(zones)
    }


@pytest.fixture
def compare(saved):
    def run(*sources, against=None, **options):
        read = pg.read_source_model(saved(model(*sources), "model.xml"))
        return pg.deformation.model_ratios(read, against or loading(), draws=1000, **options)

    return run


def test_sources_are_shared_by_area_and_length_and_edges_count_once(compare):
    found = compare(
        area("A", gr(), (19, 46, 23, 48)),
        fault("crossing", gr(), "19.5 47 21.5 47"),
        fault("along", gr(), "20 46.5 20 47.5"),
        point("on the edge", gr(), "20 47"),
    )
    shares = {key: each.moment_rate_nm_yr / integral() for key, each in found.zones.items()}
    assert shares == pytest.approx({"W": 0.25 + 0.25 + 1, "E": 0.5 + 0.75 + 1}, rel=1e-3)
    assert found.outside_nm_yr == pytest.approx(0.25 * integral(), rel=1e-3)
    assert found.total.ratio.median == pytest.approx(3.75 * integral() / 2e17, rel=1e-3)


@pytest.mark.parametrize("b", [0.8, 1.5, 1.6])
def test_the_balancing_a_and_mmax_release_the_loading(compare, b):
    rate = 1.1 * integral(b=b) + integral(1, b)
    sources = area("A", gr(b=b)), point("P", gr(1, b))
    zone = compare(*sources, against=loading(rate)).zones["W"]
    assert integral(zone.balancing_a.median, b) + integral(1, b) == pytest.approx(rate)
    assert integral(b=b, mmax=zone.balancing_mmax.median) + integral(1, b) == pytest.approx(rate)
    assert (integral(b=b) + integral(1, b)) * 10**zone.a_shift.median == pytest.approx(rate)


def test_an_uncounted_source_leaves_a_lower_limit_and_no_zero(compare):
    odd = "<futureMFD/>"
    found = compare(area("A", gr(2)), point("P", odd), area("B", odd, EAST))
    west, east = found.zones.values()
    assert west.is_lower_limit and west.not_counted == ("P",) and west.quality == "D"
    assert west.conclusion == "undecided" and "at least" in west.finding
    assert np.isnan(east.moment_rate_nm_yr) and east.quality is None
    assert found.not_counted == {"futureMFD is not read": ["P", "B"]} and not found.total.zones


def test_a_zone_is_told_of_the_areas_that_overlap_it(compare):
    west, east = compare(
        area("W", gr()), area("inner", gr(), (19, 47, 20, 48)), area("E", gr(), EAST)
    ).zones.values()
    assert west.moment_rate_nm_yr == pytest.approx(2 * integral())
    assert "inner" in west.cautions[0].text and not east.cautions


def test_a_slab_is_named_and_not_held_against_the_crust(compare):
    found = compare(area("A", gr()), area("S", gr(7), depths=(60, 150)))
    assert found.zones["W"].moment_rate_nm_yr == pytest.approx(integral())
    assert list(found.not_counted.values()) == [["S"]]
    assert "slab_beneath" in [each.code for each in found.zones["W"].cautions]


@pytest.mark.parametrize(
    ("changes", "a", "conclusion"),
    [
        ({}, 3, "below GNSS"),
        ({}, 4, "agrees"),
        ({}, 5, "above GNSS"),
        ({"p_value": 0.5}, 3, "undecided"),
        ({"p_value": 0.5}, 5, "above GNSS"),
        ({"coverage": 0.5}, 3, "below GNSS"),
        ({"coverage": 0.5}, 5, "undecided"),
    ],
)
def test_a_limit_decides_only_on_its_own_side(compare, changes, a, conclusion):
    found = compare(area("A", gr(a)), against=loading(integral(), **changes))
    assert found.zones["W"].conclusion == conclusion


def test_zones_take_the_same_branch_so_the_sum_keeps_its_spread(saved):
    for name, a in (("low.xml", 4), ("high.xml", 5)):
        saved(model(area("W", gr(a)), area("E", gr(a), EAST)), name)
    branches = branch_set("sourceModel", {"l": ("low.xml", 0.9), "h": ("high.xml", 0.1)})
    read = pg.read_source_model(saved(tree(branches), "tree.xml"))
    found = pg.deformation.model_ratios(read, loading(integral()), groups={"West": ["W"]})
    assert list(vars(found.total.ratio).values()) == pytest.approx([1, 1, 10])
    assert found.groups["West"].moment_rate_nm_yr == pytest.approx(1.9 * integral())


@pytest.mark.parametrize(
    ("a", "conclusion"), [(4, "consistent"), (4.3, "too many"), (3.7, "too few")]
)
def test_counts_follow_the_complete_periods(compare, a, conclusion):
    table = [(1950, 4.0), (1700, 5.0)]
    events = builders.gutenberg_richter(np.random.default_rng(1), 4, 1, 7, table, 2020, 0.1)
    catalogue = builders.catalogue(*events).assign(mainshock=True)
    zones = ZONES.assign(completeness="[[1950, 4.0], [1700, 5.0]]")
    seismic = pg.seismicity.zone_strain(catalogue, zones, end_year=2020, draws=1000)
    found = compare(area("W", gr(a)), area("E", gr(), EAST), seismic=seismic).zones
    expected = 10**a * (70 * 10**-4.55 + 250 * 10**-4.95 - 320 * 10**-7)
    assert found["W"].counts.expected == pytest.approx(expected, rel=1e-3)
    assert found["W"].counts.observed == (events[1] > 4.55).sum()
    assert found["W"].counts.conclusion == conclusion
    assert found["E"].counts.observed is None


def faults_of(geometry=None, **columns):
    trace = geometry or shapely.LineString([(19, 46.5), (19, 47.5)])
    layer = gpd.GeoDataFrame([{"name": "F", **columns}], geometry=[trace], crs=4326)
    return pg.fault_rates(pg.read_faults(layer))


@pytest.mark.parametrize(
    ("columns", "widths_by_slips"),
    [
        ({"net_slip_rate": "(2,1,4)", "average_dip": "(30,,)"}, (40, 20, 80)),
        ({"net_slip_rate": "(0.0,1,3)", "average_dip": "(90,30,90)"}, (20, 10, 60)),
        ({"strike_slip_rate": "(-3,,)", "vert_slip_rate": "(2,,)", "dip": 30}, (100, 100, 100)),
        ({"Slip rate (cm/yr)": 0.2, "dip": 90, "top_km": 2, "bottom_km": 17}, (30, 30, 30)),
        ({"slip_rate": "２ mm/yr", "dip": "30°", "bottom_km": "5 km"}, (20, 20, 20)),
        ({"srmin": 1, "srmax": 3, "widthavg": 12, "mu": 60}, (48, 24, 72)),
    ],
)
def test_a_fault_gives_rigidity_times_area_times_slip(columns, widths_by_slips):
    west = pg.deformation.fault_ratios(faults_of(**columns), loading()).zones["W"]
    rates = 30e9 * DEGREE_KM * 1e3 * np.array(widths_by_slips)
    assert list(vars(west.moment_rate_interval).values()) == pytest.approx(rates, rel=1e-3)
    assert west.ratio.median == pytest.approx(rates[0] / 1e17, rel=1e-3)


def test_a_plane_is_cut_at_the_outline():
    plane = faults_of(shapely.box(19.9, 46.5, 20.3, 47.5), slip_rate=1, width=40)
    west, east = pg.deformation.fault_ratios(plane, loading()).zones.values()
    whole = 30e9 * DEGREE_KM * 40e3
    assert [west.moment_rate_nm_yr, east.moment_rate_nm_yr] == pytest.approx(
        [whole / 4, 3 * whole / 4], rel=5e-3
    )


def test_a_fault_without_slip_is_named_and_a_zone_without_faults_has_no_rate():
    traces = [shapely.LineString([(x, 46.5), (x, 47.5)]) for x in (18.5, 19, 19.5)]
    columns = {"name": ["F", "G", "H"], "slip_rate": [1, None, -999]}
    layer = pg.read_faults(gpd.GeoDataFrame(columns, geometry=traces, crs=4326))
    west, east = pg.deformation.fault_ratios(pg.fault_rates(layer), loading()).zones.values()
    assert west.not_counted == ("G", "H") and west.is_lower_limit
    assert np.isnan(east.moment_rate_nm_yr) and east.reason == "no mapped fault"
    assert faults_of(dip=60) is None and faults_of(slip_rate_max=1) is None


def test_efsm20_gives_its_own_published_moment_rates(data):
    layer = pg.read_faults(data / "faults/efsm20_crustal_fault_planes_region.geojson")
    found = pg.deformation.fault_ratios(pg.fault_rates(layer), loading()).sources
    for ours, theirs in (("", "m0ramean"), ("_min", "m0rmin"), ("_max", "m0rmax")):
        # The file rounds widths and lengths to 0.1 km.
        assert found[f"moment_rate_nm_yr{ours}"].to_numpy() == pytest.approx(
            10 ** layer[theirs].to_numpy(), rel=0.03
        )


def test_nrml_faults_give_their_laws_rates_and_a_chosen_few_stay_few(saved):
    layer = pg.read_faults(saved(model(fault(1, gr(3)), fault(2, gr(4))), "faults.xml"))
    for chosen, rate in ((layer, integral(3) + integral(4)), (layer.iloc[:1], integral(3))):
        found = pg.deformation.fault_ratios(pg.fault_rates(chosen), loading())
        assert found.zones["W"].moment_rate_nm_yr == pytest.approx(rate)
