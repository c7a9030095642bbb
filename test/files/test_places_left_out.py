"""What the reader of places does not read, or cannot tell apart, it names."""

import json
import re

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.places import read_places
from mrta_interval.files.tasks import read_tasks
from support.saved_files import save, short, workbook

HALL = "hall: {x: 1, y: 1}\n"


def features(*shapes):
    listed = [
        {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
        for name, shape, numbers in shapes
        for geometry in [{"type": shape, "coordinates": numbers}]
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def points(path):
    return {place.name: place.point for place in read_places(path)}


@pytest.mark.parametrize(
    "spots",
    [
        "{note: text, hall: [1, 1, 0]}",
        "{speed: 2, hall: [1, 1, 0]}",
        "{hall: '1, 1, 0'}",
        "{hall: [1, 1, 0]}",
    ],
)
@pytest.mark.parametrize("read", [read_places, read_tasks])
def test_two_poses_under_one_name_are_refused(tmp_path, spots, read):
    path = save(tmp_path, f"spots: {spots}\ntolerances: {{hall: [0.1, 0.5]}}", "a.yaml")
    with pytest.raises(InputError) as refusal:
        read(path)
    assert "'hall' in 'spots'" in str(refusal.value)
    assert "'hall' in 'tolerances'" in str(refusal.value)


def test_a_pose_with_its_keys_wins_over_numbers_among_settings(tmp_path, caplog):
    path = save(tmp_path, HALL + "tolerances: {unit: m, hall: [0.1, 0.5]}", "a.yaml")
    assert points(path) == {"hall": (1, 1)}
    assert "'hall' in 'tolerances'" in caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("spots: {hall: [1, 1]}\nexit: [4, 1, 0]\ntimeout: 90", "beside a setting.*: 'exit'$"),
        (HALL + "bins: {size: 2, red: [2, 0.8, 1.57]}", "beside a setting.*: 'red' in 'bins'$"),
        (HALL + "x: 3\ny: 4", "beside a setting.*: the x and y at the top$"),
        (HALL + "exit: (4, 1)", "being text.*: 'exit'$"),
        ("hall: {x: 1, y: 1, bins: {red: [2, 0.8]}}", "inside another pose: 'bins' in 'hall'$"),
        ("hall: {location: [1, 1], exit: [4, 1]}", "inside another pose: 'exit' in 'hall'$"),
        (HALL + "lifts: {north: {position: [4, 1, 0]}}", "doors or lifts: 'lifts'$"),
        (
            "nodes: {hall: [1, 1]}\nstations: [{stationId: s, interactionNodeIds: [hall]}]",
            "no x and y: item 1 of 'stations'$",
        ),
        ("places: [more.yaml, {name: hall, x: 1, y: 1}]", "no x and y: item 1 of 'places'$"),
        (
            features(("hall", "Point", [1, 1]), ("bins", "MultiPoint", [[2, 0], [3, 0]])),
            "no GeoJSON Point: item 2 of 'features'$",
        ),
    ],
    ids=short,
)
def test_a_pose_that_is_not_read_is_named(tmp_path, caplog, text, warning):
    assert points(save(tmp_path, text, "a.yaml")) == {"hall": (1, 1)}
    (message,) = caplog.messages
    assert re.search(warning, message)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("name,x,y,theta\nhall,1,1,0\nTotal,1,1,0\n", "'Total'"),
        ("name,x,y,theta\nhall,1,1,0\nTOTAL:,,,\n", "'TOTAL:'"),
        ("name,x,y,theta\nhall,1,1,0\n\nSum,1,1\nAverage,1,1\n", "'Sum', 'Average'"),
        ("floor;name;x;y\n1;hall;1;1\nGrand total (1);;1;1\n", "'Grand total (1)'"),
        ("x,y,label\n1,1,hall\n1,1,Subtotal\n", "'Subtotal'"),
        (workbook(a=[["place", "x", "y"], ["hall", 1, 1], ["Total", 1, 1]]), "'Total'"),
    ],
    ids=short,
)
def test_the_summary_below_a_table_is_no_place(tmp_path, caplog, content, named):
    path = save(tmp_path, content, "table")
    assert points(path) == {"hall": (1, 1)}
    assert [task.id for task in read_tasks(path).tasks] == ["hall"]
    assert caplog.messages == [f"{path}: left out for summing up the rows above: {named}"] * 2


def test_a_summary_among_the_rows_is_read_and_named(tmp_path, caplog):
    path = save(tmp_path, "name,x,y\nTotal,2,2\ntotal station,1,1\n")
    assert points(path) == {"Total": (2, 2), "total station": (1, 1)}
    (message,) = caplog.messages
    assert "'Total' is read as a place" in message


def test_deep_nesting_is_searched_to_its_end(tmp_path, caplog):
    deep = '{"a":' * 700 + "[4, 1]" + "}" * 700
    path = save(tmp_path, f'{{"hall": {{"x": 1, "y": 1, "more": {deep}}}}}', "a.json")
    assert points(path) == {"hall": (1, 1)}
    assert "inside another pose: 'more' in 'hall'" in caplog.text


def test_a_setting_leaves_the_groups_beside_it_whole(tmp_path, caplog):
    path = save(tmp_path, "hall: [1, 1, 0]\nbins: {red: [2, 0.8, 1.57]}\ntimeout: 90", "a.yaml")
    assert points(path) == {"red": (2, 0.8)}
    assert caplog.messages[0].endswith("a pose needs the form {x: 1, y: 2}: 'hall'")


def test_a_file_without_other_poses_says_what_was_left_out(tmp_path, caplog):
    with pytest.raises(InputError, match="has no poses"):
        read_places(save(tmp_path, "hall: [1, 1, 0]\ntimeout: 90", "a.yaml"))
    assert "'hall'" in caplog.text


@pytest.mark.parametrize("name", ["frame", "header"])
def test_a_pose_may_be_called_like_a_key_of_its_group(tmp_path, name):
    assert points(save(tmp_path, f"{HALL}{name}: [4, 1]", "a.yaml"))[name] == (4, 1)


@pytest.mark.parametrize(
    "rest",
    ["waypoints: [hall]", "doors: {}\nlifts: {}", "retries: 3\ngains: [2]", "lanes: [[0, 1]]"],
)
def test_what_is_plainly_no_pose_needs_no_warning(tmp_path, caplog, rest):
    assert points(save(tmp_path, HALL + rest, "a.yaml")) == {"hall": (1, 1)}
    assert not caplog.text
