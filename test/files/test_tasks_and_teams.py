import re

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.tasks import TaskFile, read_tasks, write_tasks
from mrta_interval.files.teams import read_team
from mrta_interval.model import Pose, Robot, Task
from support.saved_files import save, workbook

TASKS = (Task("007", 1.5, 2, requires=("lift", "camera")), Task("1.10", -3, 10, priority=2))
CSV = "id,x,y,priority,requires\n007,1.5,2,,lift;camera\n1.10,-3,10,2\n"
YAML = """tasks:
  - {id: 007, x: 1.5, y: 2, requires: [lift, camera]}
  - {id: 1.10, x: -3, y: 010, priority: 2e0, yaw: }
"""
SHEET = [
    ["id", "x", "y", "priority", "requires"],
    [7, 1.5, 2, None, "lift, camera"],
    [1.1, -3, 10, 2],
]
FORMS = {
    "a.yaml": YAML,
    "no_suffix": YAML.encode("utf-16"),
    "a.json": '[{"id": "007", "x": 1.5, "y": 2, "requires": ["lift", "camera"]},\n'
    '\t{"id": 1.10, "x": -3, "y": 10, "priority": 2}]',
    "a.csv": CSV,
    "full-width.csv": CSV.replace("1.5", "１．５").replace("-3", "－３"),
    "a.tsv": CSV.replace(",", "\t"),
    "german.csv": "Plan, week 3\n\nID;X (m);Y [m];Priority;Requires;Notes\n"
    '007;1,5;2;;"lift;camera";urgent\n;;;\n1.10;-3;10;2;\n',
    "pandas.csv": ",id,x,y,priority,requires\n0,007,1.5,2,,\"['lift', 'camera']\"\n"
    "1,1.10,-3,10,2.0,[]\n",
    "a.xlsx": workbook({"A2": "000", "A3": "0.00"}, about=[["Plan"]], Tasks=SHEET),
    "blank.xlsx": workbook({"A2": "000", "A3": "0.00"}, first=[[" "]], plan=SHEET),
}


@pytest.mark.parametrize("name", FORMS)
def test_forms_of_a_task_file(tmp_path, name):
    assert read_tasks(save(tmp_path, FORMS[name], name)) == TaskFile(TASKS, "map")


@pytest.mark.parametrize("text", ["no", "on", "1e3", "0x1F", "12:30", "2024-01-05", "1_0", "="])
def test_ids_stay_as_typed(tmp_path, text):
    path = save(tmp_path, f"tasks:\n- id: {text}\n  x: 0\n  y: 0\n", "a.yaml")
    (task,) = read_tasks(path).tasks
    assert (task.id, type(task.id)) == (text, str)


def test_yaml_anchors_share_fields(tmp_path):
    path = save(tmp_path, "- &a {id: a, x: 1, y: 2}\n- {<<: *a, id: b, y: 3}\n", "a.yaml")
    assert read_tasks(path).tasks == (Task("a", 1, 2), Task("b", 1, 3))


def test_written_tasks_come_back(tmp_path):
    tasks = (*TASKS, Task("null", 1e-7, 0.1, 3, -1, ("heavy lift",), 2), Task("é: #", 0, 0))
    write_tasks(tmp_path / "a.yaml", tasks, "world")
    assert read_tasks(tmp_path / "a.yaml") == TaskFile(tasks, "world")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tasks:\n- {id: a, x: 1, y: 2}\n- {id: a, x: 1, y: 2}", "line 3: 'a' is already used"),
        ("tasks:\n- {id: a, x: 1, y: 2, prority: 1}", "did you mean 'priority'"),
        ("tasks:\n- {id: a, x: 1, x: 2}", "line 2: the key 'x' is given twice"),
        ("tasks:\n- {id: a, x: 1}", "line 2: y is missing"),
        ("tasks:\n- {id: a, x: yes, y: 2}", "x must be a number, not 'yes'"),
        ("tasks:\n- {id: a, x: .nan, y: 2}", "x must be a number within"),
        ("tasks:\n- {id: [a], x: 1, y: 2}", "id must be text"),
        ("task: []", "did you mean 'tasks'"),
        ("tasks: [", "not valid YAML"),
        ("tasks: !!python/name:os.getcwd", "not valid YAML"),
        ("[" + "0," * 10_000 + "0]", "the limit is 10000"),
        (
            "id,x,y\ndock\xa01,1,2",
            "line 2: a task id cannot be 'dock\\xa01', which contains U+00A0",
        ),
        ("a,1,2\n", "no header row"),
        ("id,x,y\na,1,5,2,5\n", "line 2: '2' is in column 4"),
        ("id,x,y,yaw (deg)\na,1,2,90\n", "unknown column 'yaw (deg)'"),
        ("id,x,x,y\n", "x is given twice"),
        ("id;x;y\na;1,234;2\n", "decimals or a thousands separator"),
        ("a,1,2\nid,x,y\n", "line 1: data comes before the header"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_task_files(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"plan: .*{re.escape(cause)}"):
        read_tasks(save(tmp_path, text, "plan"))


def test_degrees_warn(tmp_path, caplog):
    read_tasks(save(tmp_path, "id,x,y,yaw\na,1,2,90\n"))
    assert "degrees" in caplog.text


def test_a_full_team_file(tmp_path):
    text = """
    frame: world
    map: maps/floor.yaml
    tasks: /plans/today.csv
    allocator: {epsilon: 1e-2, max_clique: 4, policy: joint}
    monitor: {use_sim_time: true, label: "7", sizes: [1.0, 2.5]}
    robots:
      - {name: on, x: 1, y: 2, yaw: 0.5, capabilities: [lift], monitor: {pose_source: pose}}
      - spare
    """
    team = read_team(save(tmp_path, text, "team.yaml"))
    assert team.robots == (Robot("on", Pose(1, 2, 0.5), ("lift",)), Robot("spare"))
    assert (team.frame, team.map_file) == ("world", tmp_path / "maps" / "floor.yaml")
    assert str(team.tasks_file) == "/plans/today.csv"
    assert repr(team.allocator) == "{'epsilon': 0.01, 'max_clique': 4, 'policy': 'joint'}"
    assert repr(team.monitor) == "{'use_sim_time': True, 'label': '7', 'sizes': [1.0, 2.5]}"
    assert team.overrides == {"on": {"pose_source": "pose"}}


@pytest.mark.parametrize("text", ["robots: 2", "name\nrobot1\nrobot2", "id,x,y\nrobot1,,\nrobot2"])
def test_short_team_files(tmp_path, text):
    assert read_team(save(tmp_path, text, "team")).robots == (Robot("robot1"), Robot("robot2"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robots: 0", "a count from 1"),
        ("robots: []", "lists no robots"),
        ("robots: [a, a]", "'a' is already used"),
        ("robots: [my-robot]", "not a ROS namespace"),
        ("robots: [{name: a, x: 1}]", "y is missing"),
        ("robots: [{name: a, x: .inf, y: 0}]", "x must be a number within"),
        ("robots: 1\nmonitor: {a: }", "parameter 'a' must be"),
        ("robots: 1\nmonitor: &m {a: *m}", "line 2: .* no complete value above is called &m"),
        ("robots: 1\ntasks: [{id: a}]", "the path of a file"),
    ],
)
def test_bad_team_files(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_team(save(tmp_path, text, "team.yaml"))
