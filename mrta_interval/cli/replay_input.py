"""What `replay` replays: a cost trace, or a recording with its tasks, map and team."""

import argparse
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting, settings_from
from mrta_interval.costs.distances import EuclideanCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.files.bags import open_poses
from mrta_interval.files.bags.recording import TEAM_FILE, Recording
from mrta_interval.files.bags.trajectories import is_trajectory_folder, read_landmarks
from mrta_interval.files.maps import read_map
from mrta_interval.files.matrices import read_trace
from mrta_interval.files.tasks import TaskFile, read_tasks
from mrta_interval.files.teams import TeamFile, read_team
from mrta_interval.files.text import expand_home, located
from mrta_interval.model import DEFAULT_FRAME, MAX_COORDINATE, MAX_ROBOTS, Place, Pose, Task
from mrta_interval.model.capabilities import warn_of_near_misses
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.replay.ticks import POSE_TIMEOUT, Tick, pose_ticks, trace_ticks

_NOT_FOR_TRACES = ("tasks", "robot", "start", "map", "team", "robot_radius", "arrival_radius")


@dataclass(frozen=True)
class Subject:
    """`notes` grows while `ticks` is read."""

    robots: Sequence[str]
    tasks: Sequence[Task]
    ticks: Iterator[Tick]
    seconds: float
    notes: list[str] = field(default_factory=list)
    recording: Recording | None = None
    grid: Grid | None = None
    allocator: AllocatorSettings = field(default_factory=AllocatorSettings)
    monitors: Mapping[str, MonitorSettings] = field(default_factory=dict)
    places: Sequence[Place] = ()


@dataclass(frozen=True)
class _Sensing(Settings):
    robot_radius: float = setting(0.2, "Clearance that paths on the map keep (m).", minimum=0)
    pose_timeout: float = setting(POSE_TIMEOUT, "Age at which a pose is stale (s).", minimum=0)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=expand_home,
        metavar="INPUT",
        help="a .npy of ticks x robots x tasks, a ROS 1 or ROS 2 bag, or a folder of trajectories",
    )
    parser.add_argument(
        "--rate",
        type=_rate,
        default=10.0,
        metavar="HZ",
        help="how often a second the robots check their costs (default: 10)",
    )
    group = parser.add_argument_group("for bags and trajectories")
    group.add_argument("--tasks", metavar="FILE", help="the tasks file, as YAML, JSON or a table")
    group.add_argument(
        "--robot",
        action="append",
        metavar="NAME=TOPIC",
        help="read this robot's poses from this topic; repeat it for each robot",
    )
    group.add_argument(
        "--start",
        action="append",
        metavar="NAME=X,Y[,YAW]",
        help="where this robot's odometry reads zero, in the tasks' frame",
    )
    group.add_argument(
        "--team", metavar="FILE", help="a team file, for start poses, capabilities and parameters"
    )
    group.add_argument("--map", help="map_server YAML or MovingAI (default: straight lines)")
    group.add_argument(
        "--robot-radius",
        type=float,
        metavar="R",
        help="the clearance that paths keep from walls (default: 0.2 m)",
    )
    group.add_argument(
        "--arrival-radius",
        type=float,
        metavar="R",
        help="how near a robot must come to a task (default: 0.3 m)",
    )


@contextmanager
def open_subject(args: argparse.Namespace) -> Iterator[Subject]:
    if not args.input.exists():
        raise InputError(f"{args.input}: no such file or folder")
    if args.input.suffix.lower() == ".npy":
        yield _trace(args)
        return
    beside = args.input / TEAM_FILE
    team_path = args.team or (beside if beside.is_file() else None)
    team = read_team(team_path) if team_path else TeamFile(())
    tasks, starts = _tasks(args, team), {r.name: r.start for r in team.robots if r.start}
    if starts and team.frame != tasks.frame:
        raise InputError(
            f"{team_path} is in the frame {team.frame!r}, the tasks in {tasks.frame!r}"
        )
    starts |= {name: _pose(name, text) for name, text in _pairs("--start", args.start).items()}
    # A team without stops may be from before look-ahead, and is replayed the way it ran.
    team = replace(team, monitor={"look_ahead": any(t.stops for t in tasks.tasks), **team.monitor})
    topics, map_file = _pairs("--robot", args.robot), args.map or team.map_file
    grid = read_map(map_file) if map_file else None
    if args.robot_radius is not None and grid is None:
        raise InputError("--robot-radius needs --map")
    frame = None if tasks.frame == DEFAULT_FRAME else tasks.frame
    with open_poses(args.input, frame=frame, robots=topics, starts=starts) as recording:
        with located(args.input):
            _check_names(recording.robots)
        with located(team_path):
            allocator = settings_from(AllocatorSettings, team.allocator)
            sensing = settings_from(_Sensing, team.monitor)
            monitors = {
                name: settings_from(MonitorSettings, team.monitor_of(name))
                for name in recording.robots
            }
        warn_of_near_misses(tasks.tasks, {name: own.capabilities for name, own in monitors.items()})
        if args.arrival_radius is not None:
            monitors = {
                name: replace(settings, arrival_radius=args.arrival_radius)
                for name, settings in monitors.items()
            }
        radius = sensing.robot_radius if args.robot_radius is None else args.robot_radius
        model = MapCosts(grid, robot_radius=radius) if grid else EuclideanCosts()
        if team_path:
            recording.notes.append(f"team file: {team_path}")
        if any(isinstance(t.not_before, str) or isinstance(t.deadline, str) for t in tasks.tasks):
            start = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(recording.start))
            recording.notes.append(f"the tasks' dates go by the recorder's clock, from {start} on")
        yield Subject(
            robots=list(recording.robots),
            tasks=tasks.tasks,
            ticks=pose_ticks(
                recording,
                tasks.tasks,
                model,
                period=1 / args.rate,
                pose_timeout=sensing.pose_timeout,
                batteries=[name for name, own in monitors.items() if own.battery_range],
            ),
            seconds=recording.duration,
            notes=recording.notes,
            recording=recording,
            grid=grid,
            allocator=allocator,
            monitors=monitors,
            places=tasks.places,
        )


def _trace(args: argparse.Namespace) -> Subject:
    for option in _NOT_FOR_TRACES:
        if getattr(args, option) is not None:
            flag = option.replace("_", "-")
            raise InputError(f"{args.input}: a trace holds costs already, and takes no --{flag}")
    trace = read_trace(args.input, for_team=True)
    tick_count, robot_count, task_count = trace.shape
    robots = [f"robot{i}" for i in range(robot_count)]
    tasks = [Task(f"task{j}", 0.0, 0.0) for j in range(task_count)]
    return Subject(robots, tasks, trace_ticks(trace, robots, 1 / args.rate), tick_count / args.rate)


def _tasks(args: argparse.Namespace, team: TeamFile) -> TaskFile:
    if path := args.tasks or team.tasks_file:
        is_landmarks = str(path).endswith(".dat")
        return TaskFile(tuple(read_landmarks(Path(path)))) if is_landmarks else read_tasks(path)
    if is_trajectory_folder(args.input):
        return TaskFile(tuple(read_landmarks(args.input)))
    raise InputError(f"{args.input}: a bag needs --tasks FILE; a cost trace must end in .npy")


def _check_names(robots: Mapping[str, str]) -> None:
    if len(robots) > MAX_ROBOTS:
        raise InputError(f"holds {len(robots)} robots; the limit is {MAX_ROBOTS}")
    for name, topic in robots.items():
        try:
            check_robot_name(name)
        except InputError as error:
            raise InputError(f"{error}. Rename it with --robot NAME={topic}") from None


def _pairs(option: str, texts: Sequence[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not (name and value):
            raise InputError(f"{option} {text}: expected a robot's name, then =, then a value")
        if name in pairs:
            raise InputError(f"{option} names {name} twice")
        pairs[name] = value
    return pairs


def _pose(name: str, text: str) -> Pose:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3) or not all(abs(number) <= MAX_COORDINATE for number in numbers):
        raise InputError(f"--start {name}={text}: expected X,Y or X,Y,YAW in metres and radians")
    return Pose(*numbers)


def _rate(text: str) -> float:
    if not 1 <= float(text) <= 1000:
        raise argparse.ArgumentTypeError(f"must be from 1 to 1000, not {text}")
    return float(text)
