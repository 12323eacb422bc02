import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2axes

from pannon_geo.core import units
from pannon_geo.geometry import moment_tensor as mt
from pannon_geo.geometry import sphere, strain

planes = st.tuples(st.floats(0, 359.9), st.floats(0, 90), st.floats(-179.9, 180))


def test_moment_magnitude():
    assert units.moment_from_magnitude(6.0) == pytest.approx(1.2589e18, rel=1e-4)
    assert units.magnitude_from_moment(1.2589e18) == pytest.approx(6.0, abs=1e-4)


@pytest.mark.parametrize(
    ("tensor", "expected"),
    [
        ((-3, 0, 1), (-3, 1, 90)),
        ((1, 0, -3), (-3, 1, 0)),
        ((0, -2, 0), (-2, 2, 45)),
        ((0, 2, 0), (-2, 2, 135)),
    ],
)
def test_principal_rates(tensor, expected):
    assert strain.principal(np.array(tensor, dtype=float)) == pytest.approx(expected)


@given(st.tuples(*[st.floats(-50, 50)] * 3))
def test_principal_rates_are_eigenvalues(tensor):
    exx, exy, eyy = tensor
    e_min, e_max, azimuth = strain.principal(np.array(tensor))
    assert [e_min, e_max] == pytest.approx(np.linalg.eigvalsh([[exx, exy], [exy, eyy]]), abs=1e-9)
    assert 0 <= azimuth < 180
    assert strain.from_principal(e_min, e_max, azimuth) == pytest.approx(tensor, abs=1e-9)


@given(planes)
def test_double_couple_follows_aki_and_richards(plane):
    s, d, r = np.radians(plane)
    sin, cos = np.sin, np.cos
    expected = [
        sin(2 * d) * sin(r),
        -(sin(d) * cos(r) * sin(2 * s) + sin(2 * d) * sin(r) * sin(s) ** 2),
        sin(d) * cos(r) * sin(2 * s) - sin(2 * d) * sin(r) * cos(s) ** 2,
        -(cos(d) * cos(r) * cos(s) + cos(2 * d) * sin(r) * sin(s)),
        cos(d) * cos(r) * sin(s) - cos(2 * d) * sin(r) * cos(s),
        -(sin(d) * cos(r) * cos(2 * s) + sin(2 * d) * sin(r) * sin(2 * s) / 2),
    ]
    assert mt.from_plane(*plane) == pytest.approx(expected, abs=1e-12)


@given(planes)
def test_both_nodal_planes_and_the_axes_give_the_tensor_back(plane):
    tensor = mt.from_plane(*plane)
    for found in mt.nodal_planes(tensor):
        assert mt.from_plane(*found) == pytest.approx(tensor, abs=1e-6)
        assert 0 <= found[0] < 360 and 0 <= found[1] <= 90 and -180 < found[2] <= 180
    p_axis, _, t_axis = mt.principal_axes(tensor)[1]
    assert mt.from_axes(p_axis, -t_axis) == pytest.approx(tensor, abs=1e-9)


def test_planes_and_axes_agree_with_obspy():
    tensor = mt.from_plane(30, 55, 70)
    found = mt.nodal_planes(tensor)
    assert found[np.argmax(found[:, 0])] == pytest.approx(aux_plane(30, 55, 70))
    t_axis, _, p_axis = mt2axes(MomentTensor(tensor, 0))
    azimuth, plunge = mt.azimuth_plunge(mt.principal_axes(tensor)[1][::2])
    assert azimuth == pytest.approx([p_axis.strike, t_axis.strike])
    assert plunge == pytest.approx([p_axis.dip, t_axis.dip])


def test_a_left_lateral_fault_shortens_45_degrees_anticlockwise_of_its_strike():
    e_min, e_max, azimuth = strain.principal(mt.horizontal(mt.from_plane(63, 90, 0)))
    assert (e_min, e_max) == pytest.approx((-1, 1))
    assert sphere.axis_difference(azimuth, 18) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("other", "angle"),
    [((25, 90, 0), 25), ((90, 90, 180), 0), ((0, 90, 180), 90), ((0, 70, 0), 20)],
)
def test_kagan_angle(other, angle):
    assert mt.kagan_angle(mt.from_plane(0, 90, 0), mt.from_plane(*other)) == pytest.approx(
        angle, abs=1e-4
    )
