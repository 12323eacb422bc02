import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pannon_geo.core.errors import InputError, PannonGeoWarning
from pannon_geo.io.cell_files import read_cells
from pannon_geo.io.writers.csep import write_csep
from pannon_geo.models.cells import Cells

CENTRES = [(19.15, 47.05), (19.05, 47.05), (19.05, 47.15), (19.25, 47.15)]


def rows(form):
    return "".join(form.format(*each) + "\n" for each in CENTRES)


@pytest.mark.parametrize(
    "text",
    [
        rows("{},{}"),
        rows("{}\t{}"),
        rows("  {}   {}\r"),
        "\ufeff" + rows("{};{}").replace(".", ","),
        "# centres\n" + rows("{} {}"),
        "lon,lat,rate\n" + rows("{},{},1e-4"),
        "Latitude;Longitude\n" + rows("{1};{0}"),
    ],
)
def test_lists_as_people_save_them(saved, text):
    cells = read_cells(saved(text, "cells.txt"))
    assert cells.spacing == 0.1
    assert list(zip(cells.lon, cells.lat, strict=True)) == CENTRES


def test_a_forecast_lends_its_cells(tmp_path):
    cells = read_cells(pd.DataFrame(CENTRES, columns=["lon", "lat"]))
    write_csep(cells, np.array([5, 5.1, 10]), np.ones((4, 2)), 30, True, tmp_path / "old.dat")
    again = read_cells(tmp_path / "old.dat")
    assert list(zip(again.lon, again.lat, strict=True)) == CENTRES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{},{}") + "19.37,47.15\n", r"line 5: the centre 19.37, 47.15 is not on a lattice"),
        (rows("{},{}") + "19.35,north\n", "line 5"),
        (rows("{},{}") + "19.35,97.15\n", "line 5: latitude is beyond"),
        ("19.05,47.05\n", "give the spacing"),
        ("".join(f"{x / 5},{y / 10}\n" for x in range(4) for y in range(4)), "squares"),
        ("0.05,0.05\n0.15,0.15\n170.05,80.05\n-100.05,-70.05\n", "over the limit"),
        ("lon,lat\n", "no cell"),
        ("some words\n", "found no cells"),
        ("", "empty"),
    ],
)
def test_what_is_no_list_of_cells_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"cells.txt.*{message}"):
        read_cells(saved(text, "cells.txt"))


def test_a_repeated_cell_counts_once(saved):
    with pytest.warns(PannonGeoWarning, match="listed before.*line 5"):
        assert len(read_cells(saved(rows("{},{}") + "19.05,47.05\n"))) == 4


@given(
    st.sampled_from([-180, -10, 0.3, 178, 350]),
    st.integers(-80, 70),
    st.sampled_from([0.05, 0.1, 0.125, 0.25, 1 / 3, 1.0]),
    st.integers(0, 99),
)
def test_rounded_centres_in_any_order_give_their_cells_back(west, south, spacing, seed):
    whole, rng = (
        Cells.tiling((west, west + 5, south, south + 4), spacing),
        np.random.default_rng(seed),
    )
    order = rng.permutation(len(whole))[: len(whole) - 2]
    lon, lat = whole.lon[order], whole.lat[order]
    cells = Cells.around(lon.round(4), lat.round(4))
    assert cells.spacing == pytest.approx(spacing, rel=1e-6)
    assert np.diff(cells.region)[::2] == pytest.approx([5, 4])
    east, north = rng.uniform(-0.49, 0.49, (2, len(order))) * spacing
    assert (cells.holding(lon + east, lat + north) == np.arange(len(order))).all()
    assert cells.holding(lon + 20, lat).max() == -1


def test_the_cells_of_the_globe_add_up_to_its_area():
    assert Cells.tiling((-180, 180, -90, 90), 5).area_km2.sum() == pytest.approx(5.1e8, rel=1e-3)
