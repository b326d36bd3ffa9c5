"""What tags mean for a van."""

import math

import pytest

from geobrp._model.clock import Shift, Start
from geobrp._travel.osm.restrictions import restriction_of
from geobrp._travel.osm.tags import Access, Stopping, obstacle_of, street_of
from geobrp._travel.osm.units import metres, tonnes
from geobrp._travel.vans import Occasion, Size

ANY_TIME = Occasion()
NIGHT = Occasion(Shift(Start.parse("2026-03-02 22:30"), 360))  # a Monday
DAY = Occasion(Shift(Start.parse("2026-03-02 06:00"), 360))
HEAVY = Occasion(ANY_TIME.shift, Size(2.6, 2.1, 4.2), Size(2.6, 2.1, 4.2))


def ways_open(tags, occasion=ANY_TIME):
    street = street_of({"highway": "residential", **tags}, occasion)
    if street is None:
        return ""
    return ">" * bool(street.forward_kmh) + "<" * bool(street.backward_kmh) + " local" * street.forward_is_local


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"motorcar": "no", "goods": "yes"}, "><"),
        ({"hgv": "no", "psv": "no"}, "><"),
        ({"goods:backward": "no"}, ">"),
        ({"access": "no", "access:backward": "yes"}, "<"),
        ({"vehicle:forward": "no", "motorcar": "yes"}, "><"),
        ({"motor_vehicle": "agricultural;delivery"}, ">< local"),
        ({"access": "customers"}, ">< local"),
        ({"access": "permit"}, ""),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, "><"),
        ({"oneway": "yes", "oneway:bicycle": "no"}, ">"),
        ({"oneway:goods": "-1"}, "<"),
        ({"oneway": "alternating"}, "><"),
        ({"oneway": "yes", "motor_vehicle:forward": "no"}, ""),
        ({"impassable": "yes"}, ""),
        ({"smoothness": "very_horrible"}, ""),
        ({"smoothness": "bad"}, "><"),
        ({"access:conditional": "no @ (weight>7.5)"}, "><"),
        ({"access:conditional": "no @ snow"}, ""),
    ],
)
def test_access_and_direction(tags, expected):
    assert ways_open(tags) == expected


@pytest.mark.parametrize(
    ("tags", "at_any_time", "by_day", "at_night"),
    [
        ({"motor_vehicle:conditional": "no @ (Mo-Fr 07:30-19:30)"}, "", "", "><"),
        ({"motor_vehicle:conditional": "no @ (Mo 08:00-09:00; Sa 00:00-24:00)"}, "", "", "><"),
        ({"access": "no", "access:conditional": "yes @ (20:00-07:00)"}, "", "", "><"),
        ({"access": "no", "access:conditional": "yes @ (23:00-07:00)"}, "", "", ""),
        ({"access": "no", "goods:conditional": "delivery @ (05:00-13:00); no @ Su"}, "", ">< local", ""),
        ({"oneway:conditional": "yes @ (07:00-09:00)"}, ">", ">", "><"),
        ({"oneway": "yes", "oneway:conditional": "-1 @ (05:00-13:00)"}, "", "<", ">"),
        ({"access:conditional": "no @ (07:00-09:00 AND weight>3)"}, "", "", "><"),
    ],
)
def test_a_condition_closes_unless_the_shift_misses_it_and_opens_if_it_lasts(tags, at_any_time, by_day, at_night):
    assert [ways_open(tags, occasion) for occasion in (ANY_TIME, DAY, NIGHT)] == [at_any_time, by_day, at_night]


@pytest.mark.parametrize(
    "tags",
    [
        {"maxheight": "3", "maxheight:physical": "2.5"},
        {"maxwidth:physical": "6'6\""},
        {"width": "2"},
        {"maxweight:goods": "3,5 t"},
        {"maxweightrating": "3.5"},
        {"maxweight:forward": "4 st"},
        {"maxweight:conditional": "3.5 @ (22:00-06:00)"},
        {"access:conditional": "no @ (weight > 3.5)"},
    ],
)
def test_limits_bind_only_a_van_that_is_over_them(tags):
    assert (ways_open(tags), ways_open(tags, HEAVY)) == ("><", "")


def test_units():
    assert [metres(value) for value in ("2.2", "2,2 m", "220 cm", "3;2.2", "10 ft", "6'6\"")] == pytest.approx(
        [2.2, 2.2, 2.2, 2.2, 3.048, 1.9812]
    )
    assert [tonnes(value) for value in ("3.3", "3300 kg", "3,300 kg", "3.3t")] == [3.3] * 4
    assert tonnes("10000 lbs") == pytest.approx(4.536, abs=0.001)
    assert {metres(value) for value in ("", "none", "default", "below_default", "0", "-2")} == {math.inf}


@pytest.mark.parametrize(
    ("tags", "access"),
    [
        *(({"barrier": kind}, Access.CLOSED) for kind in ("yes", "chain", "wall", "turnstile", "bus_trap", "debris")),
        *(({"barrier": kind}, Access.OPEN) for kind in ("lift_gate", "toll_booth", "kerb", "entrance")),
        ({"barrier": "kerb", "kerb": "raised"}, Access.CLOSED),
        ({"barrier": "bollard", "bicycle": "yes"}, Access.CLOSED),
        ({"barrier": "bollard", "goods": "delivery"}, Access.LOCAL),
        ({"barrier": "gate", "access": "yes", "locked": "yes"}, Access.CLOSED),
        ({"barrier": "gate", "locked:conditional": "yes @ (22:00-06:00)"}, Access.CLOSED),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, Access.CLOSED),
        ({"motor_vehicle": "private"}, Access.CLOSED),
    ],
)
def test_barriers(tags, access):
    assert obstacle_of(tags, HEAVY).access == access


@pytest.mark.parametrize(
    ("tags", "stopping"),
    [
        *((tags, Stopping.AT_THE_KERB) for tags in ({"layer": "0"}, {"layer": "-1"}, {"tunnel": "building_passage"})),
        *((tags, Stopping.IF_NO_STREET_IS_NEAR) for tags in ({"bridge": "viaduct"}, {"layer": "2"})),
        *((tags, Stopping.NEVER) for tags in ({"motorroad": "yes"}, {"tunnel": "yes"}, {"highway": "motorway_link"})),
    ],
)
def test_where_a_van_stops(tags, stopping):
    assert street_of({"highway": "primary", **tags}, ANY_TIME).stopping == stopping


@pytest.mark.parametrize(
    ("tags", "by_day", "at_night"),
    [
        ({"restriction": "no_entry"}, True, True),
        ({"type": "restriction:motorcar", "restriction": "no_left_turn"}, True, True),
        ({"type": "restriction:hgv", "restriction": "no_left_turn"}, False, False),
        ({"restriction:goods": "only_right_turn"}, True, True),
        ({"restriction": "no_right_turn_on_red"}, False, False),
        ({"restriction": "no_u_turn", "except": "bus; motor_vehicle"}, False, False),
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, True, False),
        ({"restriction:motorcar:conditional": "no_left_turn @ (whenever)"}, True, True),
        ({"restriction": "no_left_turn", "restriction:conditional": "none @ (21:00-06:00)"}, True, False),
        ({"restriction": "no_left_turn", "hour_on": "07:00", "hour_off": "09:00"}, True, False),
    ],
)
def test_which_restrictions_bind(tags, by_day, at_night):
    binds = [restriction_of({"type": "restriction", **tags}, [], when) is not None for when in (DAY, NIGHT)]
    assert binds == [by_day, at_night]
