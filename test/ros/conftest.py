from importlib.util import find_spec

import pytest

from mrta_interval.ros.support.processes import NodeProcesses

collect_ignore_glob = [] if find_spec("rclpy") else ["test_*.py"]


@pytest.fixture
def team(ros_domain, tmp_path, monkeypatch):
    from mrta_interval.ros.client import TeamClient
    from support.ros_team import RosTeam

    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    with TeamClient() as client, NodeProcesses(tmp_path) as processes:
        team = RosTeam(client, processes, tmp_path)
        yield team
        team.close()
