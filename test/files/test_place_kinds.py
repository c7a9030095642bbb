"""Which of another program's poses are chargers and parking bays."""

import json

import pytest

from mrta_interval.files.places import read_places
from mrta_interval.files.tasks import read_tasks
from support.saved_files import save


def kinds(folder, text):
    return {place.name: place.kind for place in read_places(save(folder, text, "a.yaml"))}


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        *(("charge", "charger"), ("Charging Station", "charger"), ("fast_charger_2", "charger")),
        *(("simple_charging_dock", "charger"), ("CHARGE_POINT", "charger"), ("dock", "charger")),
        *(("simple_non_charging_dock", "station"), ("NonChargingDock", "station")),
        *(("noncharging", "station"), ("no-parking", "station"), ("ParkingBay", "parking")),
    ],
)
@pytest.mark.parametrize("group", ["docks", "points", "places"])
def test_a_type_gives_the_kind_in_any_group(tmp_path, caplog, word, kind, group):
    text = f"{group}:\n  a: {{type: {word}, frame: map, pose: [1, 2, 0]}}"
    file = read_tasks(save(tmp_path, text, "a.yaml"))
    assert [place.kind for place in file.places] == [kind]
    assert len(file.tasks) == (kind == "station" and group != "places")
    assert not caplog.text


def test_a_dock_in_nav2s_parameters_goes_by_its_plugin(tmp_path, caplog):
    text = """
    docking_server:
      ros__parameters:
        max_retries: 2
        dock_plugins: [belt, wall]
        belt: {plugin: 'opennav_docking::SimpleNonChargingDock', staging_x_offset: -0.5}
        wall: {plugin: 'opennav_docking::SimpleChargingDock'}
        docks: [infeed, home]
        infeed: {type: belt, frame: map, pose: [4, 1, 0]}
        home: {type: wall, pose: [0, 0, 0]}
    """
    assert kinds(tmp_path, text) == {"infeed": "station", "home": "charger"}
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "docks: {a: {pose: [1, 2], is_charger: false}}",
        "docks: {a: {pose: [1, 2], type: belt, kind: station}}",
        "docks: {a: {pose: [1, 2], plugin: 'acme::NonChargingDock'}}",
        "docks: {non_charging: {a: [1, 2]}}",
        "a: {pose: [1, 2], type: loading_dock}",
    ],
)
def test_docks_that_do_not_charge(tmp_path, caplog, text):
    assert kinds(tmp_path, text) == {"a": "station"}
    assert not caplog.text


@pytest.mark.parametrize(
    ("group", "word", "kind"),
    [
        ("docks", "belt", "charger"),
        ("points", "charger_queue", "station"),
        ("points", "pre_charge", "station"),
    ],
)
def test_a_type_that_leaves_it_open_is_named(tmp_path, caplog, group, word, kind):
    assert kinds(tmp_path, f"{group}: {{a: {{pose: [1, 2], type: {word}}}}}") == {"a": kind}
    read_tasks(tmp_path / "a.yaml")
    read_tasks(save(tmp_path, "places: {file: a.yaml, kind: parking}", "settled.yaml"))
    warning = f"taken for a {kind}, although the type does not say so: 'a' (type '{word}')"
    assert [warning in message for message in caplog.messages] == [True, True]


def test_geojsons_own_types_do_not_hide_a_places(tmp_path):
    point = {"type": "Point", "coordinates": [1, 2]}
    feature = {"type": "Feature", "properties": {"name": "a", "type": "charge"}, "geometry": point}
    assert kinds(tmp_path, json.dumps({"features": [feature]})) == {"a": "charger"}
