import shlex

import pytest

from mrta_interval.cli.examples import EXAMPLES
from mrta_interval.cli.main import COMMANDS, _parser


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_begins_with_examples_that_the_command_accepts(cli, command):
    code, printed, _ = cli(command, "--help")
    assert code == 0
    for example in EXAMPLES[command]:
        assert f"mrta-interval {example}\n" in printed
        assert _parser(command).parse_args(shlex.split(example)).run
