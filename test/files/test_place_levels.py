"""The places of several storeys are never merged."""

import json
import re

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.tasks import read_tasks
from support.saved_files import save, short, workbook

LOW, HIGH = "{name: hall, x: 1, y: 0", "{name: hall, x: 2, y: 0"


def layout(x, map_id, **more):
    """A VDMA LIF layout, where only the nodes name their map."""
    node = {"nodeId": f"n{x}", "mapId": map_id, "nodePosition": {"x": x, "y": 0}}
    station = {
        "stationId": f"s{x}",
        "interactionNodeIds": [f"n{x}"],
        "stationPosition": {"x": x, "y": 1},
    }
    return {"layoutId": f"l{x}", **more, "nodes": [node], "edges": [], "stations": [station]}


def lif(*layouts):
    return json.dumps({"metaInformation": {"lifVersion": "1.0.0"}, "layouts": layouts})


def places(folder, entries, **files):
    for name, content in files.items():
        save(folder, content, name)
    file = read_tasks(save(folder, f"places: {entries}", "tasks.yaml"))
    return {place.name: place.x for place in file.places}


BUILDINGS = [
    *(
        (f"- {LOW}, {key}: 1}}\n- {HIGH}, {key}: 2}}", "1", "2")
        for key in ("level", "Floor", "storey", "floor_id", "levelName", "mapId", "map_name")
    ),
    (f"- {LOW}, level: {{id: 1}}}}\n- {HIGH}, level: {{id: 2}}}}", "1", "2"),
    (f"- {LOW}, metadata: {{floor: 0}}}}\n- {HIGH}, metadata: {{floor: -1}}}}", "0", "-1"),
    ("a: {level: 1, hall: [1, 0]}\nb: {level: 2, hall: [2, 0]}", "1", "2"),
    (
        "levels:\n  L1: {vertices: [[1, 0, {name: hall}]], lanes: [[0, 0, {}]]}\n"
        "  L2: {vertices: [[2, 0, {name: hall}]], lanes: []}",
        *("L1", "L2"),
    ),
    (f"floors:\n- {{name: low, at: [{LOW}}}]}}\n- {{name: top, at: [{HIGH}}}]}}", "low", "top"),
    ("maps: {east: {hall: [1, 0]}, west: {hall: [2, 0]}}", "east", "west"),
    ("ground_floor: {hall: [1, 0]}\nfloor2: {hall: [2, 0]}", "ground_floor", "floor2"),
    ("name,x,y,level\nhall,1,0,1\nhall,2,0,2\n", "1", "2"),
    ("Name;Level;Floor No.;X;Y\nhall;3;EG;1;0\nhall;3;OG;2;0\n", "EG", "OG"),
    (workbook(a=[["name", "x", "y", "floor"], ["hall", 1, 0, 1], ["hall", 2, 0, 2]]), "1", "2"),
]


@pytest.mark.parametrize(("content", "low", "high"), BUILDINGS, ids=short)
def test_one_level_must_be_chosen(tmp_path, caplog, content, low, high):
    path, listed = save(tmp_path, content, "site"), f"'{low}', '{high}'"
    refusal = f"has the levels {listed}, .*`places`.*{{file: PATH, level: '{low}'}}"
    with pytest.raises(InputError, match=refusal):
        places(tmp_path, "site")
    with pytest.raises(InputError, match=refusal):
        read_tasks(path)
    assert places(tmp_path, f"{{file: site, level: {low}}}") == {"hall": 1}
    assert places(tmp_path, f"[{{file: site, level: {high}}}]") == {"hall": 2}
    with pytest.raises(InputError, match=f"has no level 'roof'; its levels are {listed}$"):
        places(tmp_path, "{file: site, level: roof}")
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "high"),
    [
        (lif(layout(1, "m", layoutLevelId="0"), layout(2, "m", layoutLevelId="1")), "1"),
        (lif(layout(1, "a", layoutLevelId="0"), layout(2, "b", layoutLevelId="1")), "1"),
        (lif(layout(1, "a"), layout(2, "b")), "b"),
    ],
    ids=["levels", "levels and maps", "maps"],
)
def test_a_lif_level_has_its_nodes_and_stations(tmp_path, caplog, content, high):
    with pytest.raises(InputError, match=f"has the levels '.', '{high}'"):
        places(tmp_path, "site", site=content)
    assert places(tmp_path, f"{{file: site, level: {high}}}") == {"n2": 2, "s2": 2}
    assert not caplog.text


@pytest.mark.parametrize(
    "content",
    [
        lif(layout(1, "a", layoutLevelId="0"), layout(2, "b", layoutLevelId="0")),
        "name,x,y,floor\na,1,0,0\nb,1,0,0.0\nc,2,0,\nd,2,0,0\n",
        "name,x,y,level,floor\na,1,0,1,0\nb,1,0,2,0\nc,2,0,1,0\nd,2,0,2,0\n",
    ],
    ids=["two layouts", "spellings", "shelves"],
)
@pytest.mark.parametrize("entry", ["site", "{file: site, level: 0}"])
def test_a_file_of_one_level_is_read_whole(tmp_path, caplog, content, entry):
    assert [*places(tmp_path, entry, site=content).values()] == [1, 1, 2, 2]
    assert not caplog.text


def test_a_pose_on_no_level_is_named_and_other_levels_are_not(tmp_path, caplog):
    site = """
    levels: {A: {hall: [1, 0]}, B: {b: {x: 2, y: 0}, hall: [2, 0], gap: 1}}
    docks: {home: [3, 0]}
    """
    assert places(tmp_path, "{file: site, level: A}", site=site) == {"hall": 1}
    assert caplog.messages == [f"{tmp_path / 'site'}: left out for having no level: 'home'"]


def test_a_level_of_a_file_without_any(tmp_path):
    with pytest.raises(InputError, match="has no level '1'; it names none"):
        places(tmp_path, "{file: site, level: 1}", site="hall: [1, 0]")


@pytest.mark.parametrize(
    "entries",
    [
        "{a: {x: 1, y: 0, level: 1}, b: {x: 2, y: 0, level: 2}}",
        "[{file: both, level: 1}, {file: both, level: 2}]",
        "[{file: both, level: 1}, upper]",
        "[{file: both, level: 1}, {name: c, x: 3, y: 0, floor: 2}]",
    ],
)
def test_the_entries_of_places_keep_to_one_level(tmp_path, entries):
    files = {"both": "name,x,y,level\na,1,0,1\nb,2,0,2", "upper": "floor: 2\nc: [3, 0]"}
    with pytest.raises(InputError, match=re.escape("the level '2' differs from '1', from ")):
        places(tmp_path, entries, **files)


def test_a_map_is_not_compared_with_a_floor(tmp_path):
    files = {"a": "floor: 2\na: [1, 0]", "b": "map: depot.yaml\nb: {x: 2, y: 0}"}
    assert places(tmp_path, "[a, b]", **files) == {"a": 1, "b": 2}
