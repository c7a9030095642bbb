"""From a `LaunchPlan` to the actions of ROS 2's launch system."""

import difflib
import logging
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import launch.logging
from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
)
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from mrta_interval.common.errors import InputError
from mrta_interval.launching.plan import PACKAGE, Argument, LaunchPlan, Program, Request

_BAD_INPUT = 2
_RESTART_SECONDS = 1.0
# Later, one node's trouble must not stop a team that is at work.
_STARTING_SECONDS = 60.0


def describe(
    arguments: Sequence[Argument], plan: Callable[[Request], LaunchPlan]
) -> LaunchDescription:
    names = [argument.name for argument in arguments]

    def start(context: LaunchContext) -> list[Action]:
        # This gives the package's loggers launch's handlers, so that their warnings are seen.
        _warn_of_typos(context.argv, names, launch.logging.get_logger(PACKAGE))
        values = {name: context.launch_configurations[name] for name in names}
        # The generated files stay with this launch's logs.
        folder = tempfile.mkdtemp(prefix="mrta_", dir=launch.logging.launch_config.log_dir)
        return _actions(plan(Request(values, _share(PACKAGE) / "config", Path(folder))))

    declared = [
        DeclareLaunchArgument(item.name, default_value=item.default, description=item.description)
        for item in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _actions(plan: LaunchPlan) -> list[Action]:
    of_programs = {program.package for program in plan.programs if program.package}
    for package in sorted({*of_programs, *plan.packages}):
        _share(package)
    actions = [LogInfo(msg=note) for note in plan.notes]
    if plan.gz_args:
        source = _share("ros_gz_sim") / "launch" / "gz_sim.launch.py"
        options = {"gz_args": plan.gz_args, "on_exit_shutdown": "true"}
        actions.append(
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(source)), launch_arguments=options.items()
            )
        )
    actions += map(_node, plan.programs)
    actions += [ExecuteProcess(cmd=c, output="screen", on_exit=_check) for c in plan.commands]
    return actions


def _node(program: Program) -> Action:
    started_at = time.monotonic()

    def on_exit(event: ProcessExited, context: LaunchContext) -> None:
        is_starting = not context.is_shutdown and time.monotonic() - started_at < _STARTING_SECONDS
        is_ours = program.package == PACKAGE or not program.is_node
        if is_starting and is_ours and event.returncode == _BAD_INPUT:
            raise InputError(f"{program.label} refused its input: see its message above")

    supervision = {
        "output": "screen",
        "respawn": program.restart,
        "respawn_delay": _RESTART_SECONDS,
        # Launch's own 5 s are too few for a whole team to leave DDS on a busy machine.
        "sigterm_timeout": LaunchConfiguration("sigterm_timeout", default="15"),
        "on_exit": on_exit,
    }
    if not program.is_node:
        command = [program.executable, *program.arguments]
        return ExecuteProcess(cmd=command, name=program.label, **supervision)
    return Node(
        package=program.package,
        executable=program.executable,
        exec_name=program.label or None,
        namespace=program.namespace,
        arguments=list(program.arguments),
        parameters=[program.params_file] if program.params_file else None,
        remappings=list(program.remappings),
        **supervision,
    )


def _check(event: ProcessExited, context: LaunchContext) -> None:
    if event.returncode > 0 and not context.is_shutdown:
        raise InputError(f"`{' '.join(event.cmd[:3])}` failed: see its message above")


def _share(package: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        remedy = f"sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}"
        if package == PACKAGE:
            remedy = "build it with colcon, and source install/setup.bash"
        raise InputError(f"the ROS package {package} was not found: {remedy}") from None


def _warn_of_typos(argv: Sequence[str], names: Sequence[str], logger: logging.Logger) -> None:
    """Launch accepts any argument. One far from all of ours may be an including file's."""
    for given in {item.partition(":=")[0] for item in argv}.difference(names):
        if close := difflib.get_close_matches(given.removesuffix("_file"), names, 1, 0.8):
            logger.warning(f"{given} is not used by {PACKAGE}; did you mean {close[0]}?")
