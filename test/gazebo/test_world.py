import json
import math
import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy import ndimage

from mrta_interval.demo.gazebo.walls import wall_boxes
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.files.tasks import read_tasks, write_tasks
from mrta_interval.model import Pose, Task


def numbers(element, path):
    return [float(word) for word in element.find(path).text.split()]


def planar_pose(element):
    x, y, _, _, _, yaw = numbers(element, "pose")
    return Pose(x, y, yaw)


def robots_of(folder):
    models = ElementTree.parse(folder / "world.sdf").findall(".//model[plugin]")
    return {model.get("name"): model for model in models}


@pytest.fixture
def awkward_world(cli, tmp_path):
    """A turned map, a nested namespace, and text that means something in XML and in SDF."""
    image = DEMO_MAP.with_suffix(".png")
    (tmp_path / "map.yaml").write_text(
        DEMO_MAP.read_text().replace(image.name, str(image)).replace("0.0, 0.0, 0.0", "-3, 2, 0.5")
    )
    tasks = [Task('<a b="c">&$x', 1, 9), Task("a::b", 2, 9), Task("a__b", 3, 9)]
    write_tasks(tmp_path / "odd.yaml", tasks, frame="<&$map")
    arguments = ["--map", tmp_path / "map.yaml", "--tasks", tmp_path / "odd.yaml"]
    assert cli("world", tmp_path / "a world", "--robots", "floor,site/b", *arguments)[0] == 0
    return tmp_path / "a world"


@pytest.mark.parametrize("seed", range(20))
def test_boxes_hold_every_wall_face_and_no_free_cell(seed):
    random = np.random.default_rng(seed)
    free = random.random(random.integers(1, 15, size=2)) < random.random()
    covered = np.zeros_like(free)
    for box in wall_boxes(free):
        covered[box] = True
    assert not (covered & free).any()
    assert (covered | free)[ndimage.maximum_filter(free, size=3)].all()


def test_a_room_with_a_pillar_takes_five_boxes():
    free = np.pad(np.ones((50, 80), dtype=bool), 3)
    free[20:30, 20:25] = False
    assert len(wall_boxes(free)) == 5


def test_the_walls_stand_where_the_map_has_them(awkward_world):
    grid = read_map(awkward_world.parent / "map.yaml")
    model = ElementTree.parse(awkward_world / "world.sdf").find(".//model[@name='the-map']")
    walls = model.findall("link[@name='walls']/collision")
    covered = np.zeros_like(grid.free)
    for wall in walls:
        centre, size = planar_pose(model).compose(planar_pose(wall)), numbers(wall, ".//size")
        xs, ys = (np.arange(0.05 - side / 2, side / 2, 0.1) for side in size[:2])
        covered[grid.cells([centre.compose(Pose(x, y)).point for x in xs for y in ys])] = True
    assert (covered == ~grid.free).all()
    assert len(walls) < 30


def test_users_text_stays_text(awkward_world):
    frames = {model.find(".//odom_frame").text for model in robots_of(awkward_world).values()}
    assert frames == {"<&$map"}


def test_libsdformat_accepts_the_world(awkward_world):
    tool = next((name for name in ("gz", "ign") if shutil.which(name)), None)
    if tool is None:
        pytest.skip("needs libsdformat's tool: apt-get install libsdformat-dev ignition-tools")

    def is_valid(path):
        result = subprocess.run([tool, "sdf", "-k", path], capture_output=True, text=True)
        return "Valid." in result.stdout and "Error" not in result.stdout + result.stderr

    world, broken = awkward_world / "world.sdf", awkward_world / "broken.sdf"
    broken.write_text(world.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    assert is_valid(world)
    assert not is_valid(broken)


@pytest.mark.parametrize(("options", "twist"), [([], "Twist"), (["--stamped"], "TwistStamped")])
def test_the_bridge_joins_the_plugins_topics_to_the_nodes(cli, tmp_path, options, twist):
    assert cli("world", tmp_path, "--robots", 2, *options)[0] == 0
    entries = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    bridged = {
        entry["ros_topic_name"]: (entry["gz_topic_name"], entry["direction"]) for entry in entries
    }
    expected = {"/clock": ("/clock", "GZ_TO_ROS")}
    for name, model in robots_of(tmp_path).items():
        wheels, truth = model.findall("plugin")
        assert wheels.findtext("odom_topic") != truth.findtext("odom_topic")
        expected[f"/{name}/cmd_vel"] = (wheels.findtext("topic"), "ROS_TO_GZ")
        expected[f"/{name}/odom"] = (truth.findtext("odom_topic"), "GZ_TO_ROS")
    assert bridged == expected
    assert entries[-1]["ros_type_name"] == f"geometry_msgs/msg/{twist}"


def test_the_drive_plugin_knows_the_wheels_as_they_are(awkward_world):
    model = robots_of(awkward_world)["floor"]
    plugin = model.find("plugin")
    joints = [plugin.findtext(f"{side}_joint") for side in ("left", "right")]
    links = [model.findtext(f"joint[@name='{joint}']/child") for joint in joints]
    left, right = (model.find(f"link[@name='{link}']") for link in links)
    assert [planar_pose(left).y - planar_pose(right).y] == numbers(plugin, "wheel_separation")
    assert numbers(left, "collision//radius") == numbers(plugin, "wheel_radius")


def test_what_the_team_leaves_open_is_drawn_from_the_seed(cli, tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("robots: [{name: a, x: 6, y: 1.2, yaw: 1}, b, c, d]")
    outputs = [
        json.loads(cli("world", tmp_path / name, "--team", team, "--seed", seed, "--json")[1])
        for name, seed in (("one", 1), ("same", 1), ("other", 2))
    ]
    assert outputs[0]["robots"] == outputs[1]["robots"] != outputs[2]["robots"]
    starts = {name: planar_pose(model) for name, model in robots_of(tmp_path / "one").items()}
    assert starts["a"] == (6, 1.2, 1)
    assert {name: list(start) for name, start in starts.items()} == outputs[0]["robots"]
    places = [item.point for item in (*starts.values(), *read_tasks(outputs[0]["tasks"]).tasks)]
    assert len(places) == 16
    assert read_map(DEMO_MAP).inflated(0.3).is_free(places).all()
    assert min(math.dist(*pair) for pair in combinations(places, 2)) > 0.34


@pytest.mark.parametrize(
    ("robots", "cause"),
    [
        ("[{name: a, x: 0, y: 0}]", "a at (0.0, 0.0) is off the map or touches a wall"),
        ("[{name: a, x: 6, y: 1}, {name: b, x: 6.2, y: 1}]", "a and b start less than"),
        ("[world]", "called 'world'"),
        ("500", "room for only"),
    ],
)
def test_a_team_that_does_not_fit_is_refused(cli, tmp_path, robots, cause):
    (tmp_path / "team.yaml").write_text(f"robots: {robots}")
    code, _, error = cli("world", tmp_path / "out", "--team", tmp_path / "team.yaml")
    assert code == 2
    assert cause in error
    assert not (tmp_path / "out").exists()


def test_a_tasks_file_in_the_folder_is_not_overwritten(cli, tmp_path):
    (tmp_path / "tasks.yaml").write_text("mine")
    assert cli("world", tmp_path)[0] == 2
    assert (tmp_path / "tasks.yaml").read_text() == "mine"


def test_every_stop_of_a_delivery_is_marked(cli, tmp_path):
    (tmp_path / "work.csv").write_text('id,stops\na,"1,9 > 2,9"\na_1,"3,9"\n')
    assert cli("world", tmp_path, "--robots", 1, "--tasks", tmp_path / "work.csv")[0] == 0
    marks = ElementTree.parse(tmp_path / "world.sdf").findall(".//model[@name='the-tasks']//visual")
    assert [planar_pose(mark).point for mark in marks] == [(1, 9), (2, 9), (3, 9)]
    assert len({mark.get("name") for mark in marks}) == 3
