import pytest

from mrta_interval.cli.main import COMMANDS, NODES


@pytest.mark.parametrize("name", [*COMMANDS, *NODES])
def test_every_command_explains_itself(cli, name):
    code, output, _ = cli(name, "--help")
    assert code == 0
    assert output.startswith(f"usage: mrta-interval {name}")


def test_a_node_refuses_parameters_that_ros_would_ignore(cli):
    code, _, error = cli("allocator", "-p", "epsilon:=1")
    assert code == 2
    assert "--ros-args" in error
