"""config/params.yaml is the reference for the parameters, so it must not drift from them."""

import dataclasses
import re

import pytest
import yaml

from mrta_interval.demo.driver.node import DriverParameters
from mrta_interval.launching import nav2
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.nodes.allocator import AllocatorInputs, AllocatorNode
from mrta_interval.ros.nodes.monitor import MonitorNode, Pace
from mrta_interval.ros.nodes.monitors import HostSettings
from mrta_interval.ros.nodes.simulator import SimulatorSettings
from mrta_interval.ros.support.topics import Topics
from support.launch_plans import CONFIG, make_plan, parameters

PARAMS = CONFIG / "params.yaml"
SETTINGS = {
    "allocator": (Topics, AllocatorSettings, AllocatorInputs),
    "monitor": (Topics, PartSettings, Pace, MonitorSettings),
    "monitors": (HostSettings,),
    "simulator": (SimulatorSettings,),
    "driver": (Topics, DriverParameters),
}
COMMENTED_OUT = re.compile(r"^( *)# (?=[\w/*]+:( \S+)?$)", re.MULTILINE)


def defaults(node):
    fields = (field for kind in SETTINGS[node] for field in dataclasses.fields(kind))
    return {f.name: list(f.default) if isinstance(f.default, tuple) else f.default for f in fields}


def test_it_lists_every_parameter_with_its_default_and_a_comment():
    text = COMMENTED_OUT.sub(r"\1", PARAMS.read_text(encoding="utf-8"))
    expected = {f"/**/{node}": {"ros__parameters": defaults(node)} for node in SETTINGS}
    assert yaml.safe_load(text) == expected
    assert re.findall(r"^(?! *#).*\n {4}(\w+):", text, re.MULTILINE) == []


def test_it_overrules_none_of_a_launch_files_choices(tmp_path):
    plain, given = (
        parameters(make_plan(nav2, tmp_path, robots="a", state_file="none", **extra), "a.monitor")
        for extra in ({}, {"params_file": PARAMS})
    )
    assert defaults("monitor") | given == defaults("monitor") | plain


@pytest.mark.ros
def test_ros_reads_it_and_the_nodes_declare_just_these_parameters(team):
    changed = team.folder / "params.yaml"
    changed.write_text(
        PARAMS.read_text(encoding="utf-8").replace(": 5.0", ": 7.0"), encoding="utf-8"
    )
    options = {
        "context": team.node.context,
        "cli_args": ["--ros-args", "--params-file", str(changed)],
    }
    for node in (AllocatorNode(**options), MonitorNode({}, namespace="a", **options)):
        given = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        assert (
            given.keys() - {"use_sim_time", "start_type_description_service"}
            == defaults(node.get_name()).keys()
        )
        assert given.get("robot_timeout", given.get("pose_timeout")) == 7
        node.destroy_node()
