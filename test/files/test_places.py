"""Named poses, as other programs and people write them."""

import json
import math
import random
import re

import pytest
from scipy.spatial.transform import Rotation

from mrta_interval.common.errors import InputError
from mrta_interval.files.places import read_places
from mrta_interval.files.tasks import read_tasks
from mrta_interval.files.teams import read_team
from mrta_interval.model import Place, PlaceKind
from support.saved_files import save, short, workbook

CHARGER, PARKING = PlaceKind.CHARGER, PlaceKind.PARKING

Z, W = math.sin(0.25), math.cos(0.25)
TURN = f"{{x: 0, y: 0, z: {Z}, w: {W}}}"
POSE = f"{{position: {{x: 1.5, y: -2, z: 0}}, orientation: {TURN}}}"
POINT = {"type": "Point", "coordinates": [1.5, -2, 9]}
FEATURES = [
    {"type": "Feature", "id": 4, "properties": {"name": "a", "yaw": 0.5}, "geometry": POINT},
    {"type": "Feature", "properties": {"id": 5}, "geometry": {"type": "LineString"}},
]
FORMS = [
    "a: {x: 1.5, y: -2, theta: 0.5}",
    "a: [1.5, -2, 0.5]",
    "a: [1.5, -2, 0, 0.5]",
    f"a: [1.5, -2, {Z}, {W}]",
    "a: [1.5, -2, 0, 0, 0, 0.5]",
    f"a: [1.5, -2, 0, 0, 0, {Z}, {W}]",
    f"a: [[1.5, -2, 0], [0, 0, {Z}, {W}]]",
    f"a: {{x: 1.5, y: -2, z: {Z}, w: {W}}}",
    f"a: {{X: 1.5, Y: -2, yaw_deg: {math.degrees(0.5)}}}",
    "a: {pose: '1.5, -2, 0.5', id: 7}",
    "a: {position: [1.5, -2], orientation: 0.5}",
    "a: {pose: [1.5, -2, 9], yaw: 0.5}",
    "a: {translation: [1.5, -2, 0], rpy: [0, 0, 0.5]}",
    f"a: {{position: [1.5, -2, 0], orientation: [{W}, 0, 0, {Z}]}}",
    f"a: {POSE}",
    "- [a, 1.5, -2, 0.5]",
    "- a: {x: 1.5, y: -2, yaw: 0.5}",
    "- {label: a, x: 1.5, y: -2, heading: 0.5}",
    f"- {{name: a, header: {{frame_id: /map, stamp: {{sec: 0}}}}, pose: {POSE}}}",
]
WHOLE_FILES = [
    "frame_id: map\nlocations:\n- {id: a, x: 1.5, y: -2, yaw: 0.5, colour: red}",
    "/**:\n  ros__parameters:\n    goals: {names: [a], a: [1.5, -2, 0.5]}",
    "graph:\n  edges: [[0, 0, {}]]\n  vertices: [[1.5, -2, {name: a, yaw: 0.5}]]",
    json.dumps({"type": "FeatureCollection", "bbox": [0, 0, 9, 9], "features": FEATURES}),
    "waypoint,x,y,yaw,group\na,1.5,-2,0.5,north\n",
    "place,x,y,yaw\na,1.5,-2,0.5\n",
    f"name,x,y,qz,qw\na,1.5,-2,{Z},{W}\n",
    f"Waypoint,Position.X,Position.Y,Orientation.Z,Orientation.W\na,1.5,-2,{Z},{W},remark\n",
    "Floor 1\n\nLocation;X (m);Y (m);Theta (rad)\na;1,5;-2;0,5\n",
    workbook({}, sheet=[["name", "x", "y", "theta"], ["a", 1.5, -2, 0.5]]),
]


def poses(places):
    return {place.name: pytest.approx(place.pose) for place in places}


def tasks_file(folder, text):
    return read_tasks(save(folder, text, "tasks.yaml"))


@pytest.mark.parametrize("content", FORMS + WHOLE_FILES, ids=short)
def test_a_list_of_poses_gives_places_or_tasks(tmp_path, caplog, content):
    path = save(tmp_path, content, "poses")
    assert poses(tasks_file(tmp_path, "places: poses").places) == {"a": (1.5, -2, 0.5)}
    (task,) = read_tasks(path).tasks
    assert (task.id, task.pose) == ("a", pytest.approx((1.5, -2, 0.5)))
    assert not caplog.text


@pytest.mark.parametrize("text", FORMS, ids=lambda text: text[:40])
def test_the_same_forms_in_a_tasks_file(tmp_path, text):
    assert poses(tasks_file(tmp_path, f"places:\n  {text}").places) == {"a": (1.5, -2, 0.5)}


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 0, 1, 2)], ids=["w last", "w first"])
def test_the_whole_file_shows_where_w_is(tmp_path, order):
    rng = random.Random(1)
    yaws = [0.0, math.pi, *(rng.uniform(-3, 3) for _ in range(20))]
    turns = [Rotation.from_euler("ZYX", [yaw, 0, 0]).as_quat().round(9) for yaw in yaws]
    listed = [{"position": [0, 0], "orientation": [turn[i] for i in order]} for turn in turns]
    places = read_places(save(tmp_path, json.dumps(listed), "a.json"))
    assert [place.yaw for place in places] == pytest.approx(yaws)
    assert [place.name for place in places[:2]] == ["0", "1"]


def test_chargers_and_bays_stay_places(tmp_path):
    text = """
    docks: {d: {pose: [0, 0, 0], type: v3}}
    parking_spots: {p: [1, 0]}
    points:
      - {name: c, x: 2, y: 0, is_charger: true, is_parking_spot: true}
      - {name: b, x: 3, y: 0, type: Parking}
      - {name: s, x: 4, y: 0, is_parking_spot: false, capacity: 2, priority: 3, duration: 5}
    """
    file = tasks_file(tmp_path, text)
    assert [place.kind for place in file.places] == [CHARGER, PARKING] * 2 + ["station"]
    (task,) = file.tasks
    assert (task.route[0].place, task.priority, task.duration) == ("s", 3, 5)


def test_files_are_combined_and_amended(tmp_path):
    (tmp_path / "site").mkdir()
    save(tmp_path / "site", "name,x,y,kind\na,1,0\nb,2,0,parking\n", "points.csv")
    save(tmp_path / "site", "places: {c: [3, 0]}\ntasks: [{id: t, x: 0, y: 0}]", "more.yaml")
    save(tmp_path / "site", "id,stops\nt,a:pick > d\n", "orders.csv")
    text = """
    places:
      - site/points.csv
      - {file: site/more.yaml, kind: charger}
      - {name: a, capacity: 2, yaw: 1}
      - {b: {kind: station}, d: [4, 0]}
    tasks: site/orders.csv
    """
    file = tasks_file(tmp_path, text)
    assert file.places == (
        *(Place("a", 1, 0, 1, capacity=2), Place("b", 2, 0)),
        *(Place("c", 3, 0, kind=CHARGER), Place("d", 4, 0)),
    )
    assert [stop.pose for stop in file.tasks[0].route] == [(1, 0, 1), (4, 0, 0)]


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        ("{name: b, x: 0, y: 0, frame: odom}", "not being in the frame 'map': 'b' (in 'odom')"),
        ("{x: 0, y: 0}", "having no name: line 3"),
        ("{name: b, xx: 0, yy: 0}", "having no x and y: item 2 of 'points'"),
        ("{name: b, x: 0, y: 0, kind: parking, prority: 1}", "did you mean 'priority'"),
    ],
)
def test_nothing_is_left_out_in_silence(tmp_path, caplog, other, warning):
    file = tasks_file(tmp_path, f"points:\n- {{name: a, x: 1, y: 2}}\n- {other}")
    assert [task.id for task in file.tasks] == ["a"]
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (POSE, ["0"]),
        ("x,y\n1,2\n3,4", ["0", "1"]),
        ("task1: [1, 2]\nrobot1: [3, 4]", ["task1", "robot1"]),
        ("site: {location: {x: 1, y: 2}, home: {x: 3, y: 4}}", ["location", "home"]),
        ("id,x,y,theta,,note\na,1,2,0,wait:2,far", ["a"]),
    ],
)
def test_names_that_look_like_keys_and_poses_without_any(tmp_path, text, names):
    assert [task.id for task in read_tasks(save(tmp_path, text, "poses")).tasks] == names


def test_poses_bring_their_frame(tmp_path):
    path = save(tmp_path, f"header: {{frame_id: odom}}\nposes: [{POSE}]", "poses.yaml")
    assert read_tasks(path).frame == "odom"
    assert len(tasks_file(tmp_path, "frame: odom\nplaces: poses.yaml").places) == 1
    with pytest.raises(InputError, match="no pose is in the tasks' frame, 'map'"):
        tasks_file(tmp_path, "places: poses.yaml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("taks:\n- {id: a, x: 1, y: 2}", "did you mean 'tasks'"),
        ("Places:\n  a: {x: 1, y: 2}", "did you mean 'places'"),
        ("tasks:\n- {id: a, x: 1, y: 2, theta: 3}", "line 2: unknown key 'theta'"),
        ("- {id: a, x: 1, y: 2, prority: 3}", "line 1: unknown key 'prority'"),
        ("tasks:\n  id: a\n  x: 1\n  y: 2", "tasks must be a list"),
        ("- {idd: a, x: 1, y: 2}", "did you mean 'id'"),
        ("id,x,y,yaww\na,1,2,3", "unknown column 'yaww'"),
        ("robots:\n- {name: a, x: 1, y: 2}", "unknown key 'robots'"),
        ("image: a.pgm\norigin: [1, 2, 0]", "unknown key 'image'"),
        ("places:\n  a: {x: 1, y: 2, capcity: 1}", "line 2: unknown key 'capcity'"),
        ("places:\n  a: {x: 1, y: 2, kind: chargr}", "did you mean 'charger'"),
        ("places:\n  a: {x: 1, y: 2, capacity: -1}", "capacity must not be negative"),
        ("places:\n  a: {x: 1, y: 2, frame: odom}", "it is in the frame 'odom'"),
        ("places:\n  a: {x: 1, y: 2, type: chargr}", "did you mean 'charger'"),
        ("places:\n  a: {x: 1}", "line 2: y is missing"),
        ("places:\n  a: {capacity: 1}", "line 2: x and y are missing"),
        ("places:\n  a:", "place 'a' must be like {x: 1, y: 2}, not nothing"),
        ("places:\n- {x: 1, y: 2}", "line 2: name is missing"),
        ("places:\n- {name: a, x: 1, y: 2}\n- [a, 1, 2]", "already a place, from line 2"),
        ("places: nowhere.yaml", "nowhere.yaml: No such file"),
        ("places: plan", "has no poses"),
        ("tasks: plan", "tasks must be a list"),
        ("a: [1, 2, 3, 4, 5]", "'a': a pose has 2, 3, 4, 6 or 7 numbers, not 5"),
        ("a: [1, two]", "y must be a number, not 'two'"),
        ("a: {x: 1, y: 2, pose: [1, 2]}", "x is given twice"),
        ("a: {x: 1, y: 2, orientation: {x: 0, y: 0, z: 1}}", "the orientation has no w"),
        (
            f"a: [0, 0, 0, {W}, 0, 0, {Z}]\nb: [0, 0, 0, 0, 0, {Z}, {W}]",
            "'b': the orientation tilts",
        ),
        ("waypoints: [1, 2, 3, 4, 5, 6]", "check the order of its numbers"),
        ("levels: {L1: {a: [1, 2]}, L2: {b: [1, 2]}}", "has the levels 'L1', 'L2'"),
        ("name,x,y,theta\na,1,5,2,5,0\n", "line 2: '5' is in column 5"),
        ("name,x,y,theta\na,1,2,0\na,1,2,0\n", "line 3: 'a' is already used at line 2"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_refused_with_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_tasks(save(tmp_path, text, "plan"))


def test_a_team_file_says_where_places_belong(tmp_path):
    with pytest.raises(InputError, match="belongs in the tasks file"):
        read_team(save(tmp_path, "robots: 2\nplaces: {a: [1, 2]}", "team.yaml"))


@pytest.mark.parametrize(
    ("name", "counts", "sample", "pose"),
    [
        ("nav2_depot_graph.geojson", (34, 0, 0), "3", (7.6519, 7.9153, 0)),
        ("nav2_dock_file.yaml", (0, 1, 0), "dock2", (0, 0, 0.4)),
        ("nav2_rviz_waypoints.yaml", (4, 0, 0), "waypoint4", (-0.5801, 0.2299, -1.5483)),
        ("rmf_office_nav.yaml", (1, 2, 9), "pantry", (16.8463, -5.4041, 0)),
        ("waypoint_editor_sample_wp.csv", (19, 0, 0), "14", (-28.9081, 28.5153, -1.2039)),
    ],
)
def test_files_of_other_programs(shared_data, name, counts, sample, pose):
    path = shared_data / "places" / name
    places, file = read_places(path), read_tasks(path)
    assert tuple(sum(place.kind is kind for place in places) for kind in PlaceKind) == counts
    assert {place.name: place.pose for place in places}[sample] == pytest.approx(pose, abs=1e-3)
    assert (file.places, len(file.tasks)) == (places, counts[0])
