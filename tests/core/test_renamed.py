import inspect
from operator import attrgetter

import pytest

import pannon_geo as pg
from pannon_geo.core.renamed import RENAMED


@pytest.mark.parametrize("name", RENAMED)
def test_a_function_shows_both_names_and_is_written_with_the_new(name):
    function, (old, new) = attrgetter(name)(pg), zip(*RENAMED[name].items(), strict=True)
    assert {*old, *new} <= set(inspect.signature(function).parameters)
    assert not set(old) & set(inspect.signature(function.__wrapped__).parameters)


def test_an_earlier_keyword_does_the_same_and_warns_its_caller():
    velocities, turn = pg.examples.velocities(), pg.geodesy.to_plate_frame
    with pytest.warns(DeprecationWarning, match="model is now called plate_model") as told:
        old = turn(velocities, "amur", model="ITRF2020")
    assert told[0].filename == __file__
    assert old.equals(turn(velocities, "amur", plate_model="ITRF2020"))
    with pytest.raises(pg.PannonGeoError, match="give only plate_model"):
        turn(velocities, "amur", model="ITRF2020", plate_model="ITRF2014")
