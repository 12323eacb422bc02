import numpy as np
import pytest

from pannon_geo.core.errors import InputError, OutputError
from pannon_geo.io.formats.velocity_models import read_velocity_model, write_velocity_model
from pannon_geo.models.velocity_model import VelocityModel, hungarian_model


def read(tmp_path, text):
    (tmp_path / "crust").write_text(text)
    return read_velocity_model(tmp_path / "crust")


def test_hungarian_model_is_the_published_one():
    model = read_velocity_model("hungary")
    assert model.top_km.tolist() == [0, 3, 19, 26]
    assert model.vp_km_s.tolist() == [5.30, 5.74, 6.29, 7.93]
    np.testing.assert_allclose(model.vp_km_s / model.vs_km_s, 1.74)
    assert model.layer_at([-2, 3, 25.9, 90]).tolist() == [0, 1, 2, 3]
    with pytest.raises(ValueError, match="read-only"):
        model.vp_km_s[0] = 1


@pytest.mark.parametrize(
    ("suffix", "tolerance"), [("toml", 0), ("csv", 0), ("mod", 0.005), ("dat", 0.0005)]
)
def test_round_trip(tmp_path, suffix, tolerance):
    model = hungarian_model()
    back = read_velocity_model(write_velocity_model(model, tmp_path / f"model.{suffix}"))
    for key in ("top_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs"):
        np.testing.assert_allclose(getattr(back, key), getattr(model, key), atol=tolerance)
    assert (back == model) == (suffix == "toml")


@pytest.mark.parametrize(
    "text",
    [
        "top_km,vp_km_s,vs_km_s\n0,5.5,3.0\n12,6.5,3.25",
        "My crust\n\nVs (km/s);Depth (km);Vp (km/s)\n3,0;0;5,5\n3,25;12;6,5\n",
        "# top (m)  vp (m/s)  vs (m/s)\n0 5500 3000\n12000 6500 3250\n",
        "thickness_km\tvp\tvs\tqs\n12\t5.5\t3\t\ninf\t6.5\t3.25\t\n",
        "1 D crust\n 2  vel,depth\n 5.50  0.00 1.0  P\n 6.50 12.00 1.0\n2\n3.00 0 1\n3.25 12 1\n",
    ],
)
def test_spellings_of_one_model(tmp_path, text):
    model = read(tmp_path, text)
    found = [model.top_km, model.vp_km_s, model.vs_km_s]
    np.testing.assert_allclose(found, [[0, 12], [5.5, 6.5], [3, 3.25]])


@pytest.mark.parametrize("row", ['0,5.5,"1,200"', "0;5,5;1.200", "0;5,5;1 200", "0,5.5,1200.000"])
def test_thousands(tmp_path, row):
    header = "top_km;vp_km_s;qp" if ";" in row else "top_km,vp_km_s,qp"
    assert read(tmp_path, f"{header}\n{row}\n").qp.tolist() == [1200]


def test_velest_blocks_with_different_layers_are_merged(tmp_path):
    model = read(tmp_path, "t\n2\n5.0 -2.0 1\n6.0 10.0 1\n2\n2.8 -2.0 1\n3.3 4.0 1\n")
    assert model == VelocityModel([-2, 4, 10], [5, 5, 6], [2.8, 3.3, 3.3], name="t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top_km,vp_km_s\n0,5\n9,fast\n", "line 3: vp_km_s is not a number"),
        ("top_km,vp_km_s\n0,5\n9\n20,7\n", "line 3: 1 fields"),
        ("top_km,vp_km_s\n0,5\n9,6\n9,7\n", "layer 3: its top"),
        ("top_km,vp_km_s\n0,5000\n", "check the unit"),
        ("top_km,vp_km_s,vs_km_s\n0,3,5\n", "Vs must be less"),
        ("title\n3\n5.0 0.0 1.0\n6.0 9.0 1.0\n", "line 2: 3 layers announced but 2"),
        ("format_version = 2\n", "newer"),
        ("top_km = [0]\nvp_kms = [5]\n", "did you mean 'vp_km_s'"),
        ("top_km = [0, 5]\nvp_km_s = [5]\n", "list of 2 numbers"),
        ("lon,lat\n1,2\n", "not a velocity model"),
    ],
)
def test_bad_files_name_the_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"crust.*{message}"):
        read(tmp_path, text)


def test_unknown_extension(tmp_path):
    with pytest.raises(OutputError, match="end the name in"):
        write_velocity_model(hungarian_model(), tmp_path / "model.xyz")


def test_real_files(data):
    isola = read_velocity_model(data / "waveforms/balzers_2013/crustal.dat")
    assert (isola.top_km[2], isola.vs_km_s[2], isola.density_g_cm3[2]) == (7.2, 3.22, 2.9)
    assert (isola.qp[0], isola.qs[0]) == (300, 150)
    velest = read_velocity_model(data / "picks/central_italy_2016/author_start.mod")
    assert (velest.top_km[0], velest.vp_km_s[-1], velest.vs_km_s[-1]) == (-3, 7.5, 4)
