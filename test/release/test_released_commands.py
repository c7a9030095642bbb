import argparse
import tarfile
from pathlib import Path
from unittest import mock

import pytest

from release.surface import json_of, key_paths, run_here

COMMANDS = "demo solve analyze costs replay scenario task status world bench stress"
COMMANDS += " simulate robot explain serve place backup"
FILES = {
    "costs.csv": ",a,b\nr1,1,4\nr2,3,2\n",
    "upper.csv": ",a,b\nr1,6,5\nr2,4,7\n",
    "sigma.csv": ",a,b\nr1,1,1\nr2,1,1\n",
    "robots.yaml": "robots: [{name: r1, x: 0, y: 0}]",
    "tasks.yaml": "tasks: [{id: a, x: 3, y: 4}]",
}
CALLS = [
    "solve costs.csv",
    "solve costs.csv --sigma sigma.csv",
    "analyze --lower costs.csv --upper upper.csv",
    "costs --robots robots.yaml --tasks tasks.yaml",
    "scenario maze",
    "scenario debris --robots 3 --seconds 5 --seeds 1",
    "scenario traffic-light --robots 3 --seconds 5 --seeds 1",
    "simulate robots.yaml --tasks tasks.yaml",
    "world out --robots 1",
    "stress --seeds 1 --jobs 1",
]


def parser_of(command):
    with mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    ) as parse:
        run_here(command)
    return parse.call_args.args[0]


def option_lines(parser, path):
    positional = [each for each in parser._actions if not each.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from option_lines(inner, f"{path} {word}".strip())
            continue
        for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            # The default of --jobs is the machine's.
            default = getattr(action.default, "name", action.default)
            shown = default is not None and action.nargs != 0 and flag != "--jobs"
            yield f"{path} {flag}"
            yield from [f"{path} {flag} defaults to {default}"] * shown
            yield from [f"{path} {flag} is optional"] * (not action.required)
            yield from [f"{path} {flag} takes {action.nargs} values"] * (action.nargs is not None)
            yield from (f"{path} {flag} {choice}" for choice in action.choices or ())


def test_commands_keep_their_flags(withdrawn):
    lines = [
        line
        for command in COMMANDS.split()
        for line in option_lines(parser_of(command), "")
        if line.startswith(f"{command} ") and " -h" not in line and " --help" not in line
    ]
    assert not withdrawn("flags", lines)
    assert run_here("--version") == 0


def test_commands_keep_their_json_keys(withdrawn, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    lines = []
    for call in CALLS:
        result = json_of(capsys, *call.split())
        # What the fault simulation counts depends on the faults that the seed draws.
        result.get("counts", {}).clear()
        lines += key_paths(result, call.partition(" --")[0].removesuffix(" costs.csv") + " ")
    assert not withdrawn("command_keys", lines)


def test_a_bag_of_the_released_demo_replays(withdrawn, capsys, tmp_path):
    pytest.importorskip("rosbags")
    with tarfile.open(Path(__file__).with_name("demo_bag.tar.xz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / Path(member.name).name).write_bytes(archive.extractfile(member).read())
    result = json_of(capsys, "replay", tmp_path, "--compare")
    assert not withdrawn("replay_keys", list(key_paths(result, "replay ")))
    assert (result["robots"], result["ticks"]) == (["robot1", "robot2"], 298)
    assert result["tasks_done"] == result["recorded"]["same_robot"] == 6
    assert result["recorded"]["same_assignment"] > 0.9 * result["recorded"]["ticks"]
    assert result["max_regret"] <= result["regret_bound"]
