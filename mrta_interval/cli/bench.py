"""``mrta-interval bench``: measure messages, speed and scale, and write tables and plots."""

import argparse
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy
import scipy

from mrta_interval.bench.analysis import measure_analysis
from mrta_interval.bench.backlog import measure_backlog
from mrta_interval.bench.calm import measure_calm
from mrta_interval.bench.collisions import measure_collisions
from mrta_interval.bench.kiva import measure_kiva
from mrta_interval.bench.latency import measure_latency
from mrta_interval.bench.maps import measure_maps
from mrta_interval.bench.messages import measure_messages
from mrta_interval.bench.monitor_load import measure_monitor_load
from mrta_interval.bench.orders import measure_orders
from mrta_interval.bench.replay import measure_replay
from mrta_interval.bench.scale import measure_scale
from mrta_interval.bench.shift import measure_shift
from mrta_interval.bench.speed import measure_speed
from mrta_interval.bench.streams import measure_streams
from mrta_interval.bench.tables import COLUMNS, targets
from mrta_interval.bench.waiting import measure_deadlines, measure_station
from mrta_interval.bench.wire import measure_wire
from mrta_interval.cli.output import add_json_flag, print_json, say, table
from mrta_interval.common import strict_json
from mrta_interval.common.errors import InputError
from mrta_interval.common.extras import pip_command
from mrta_interval.files.text import located, write_text
from mrta_interval.pictures.benchmarks import save_messages, save_scale, save_speed

Results = dict[str, list[dict[str, object]]]

PARTS = (
    *("messages", "streams", "kiva", "collisions", "deadlines", "station"),
    *("scale", "backlog", "monitor"),
    *("speed", "analysis", "replay", "maps", "wire", "latency", "calm", "orders", "shift"),
)
NEEDS = {
    "replay": ["rosbags"],
    "maps": ["rclpy", "psutil"],
    "wire": ["rclpy"],
    "latency": ["rclpy", "psutil"],
    "calm": ["rclpy"],
    "orders": ["rclpy", "aiohttp", "prometheus_client"],
    "shift": ["rclpy", "aiohttp", "prometheus_client", "psutil"],
}
EXTRAS = {"rosbags": "bags", "rclpy": "kilted", "psutil": "bench"}
EXTRAS |= dict.fromkeys(("aiohttp", "prometheus_client"), "serve")
PLOTS = {"messages": save_messages, "scale": save_scale, "speed": save_speed}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (all)")
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="a folder of public data sets and Nav2 maps"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("bench-results"),
        metavar="DIR",
        help="the folder for the results (default: %(default)s)",
    )
    parser.add_argument(
        "--jobs",
        type=int,
        default=os.cpu_count() or 1,
        help="processes for the simulated teams (all cores)",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    results: Results = {}
    skipped: list[str] = []
    for part in args.parts or PARTS:
        missing = [module for module in NEEDS.get(part, ()) if not find_spec(module)]
        if missing:
            skipped.append(f"{part}, which needs {missing[0]}: {pip_command(EXTRAS[missing[0]])}")
            continue
        try:
            results[part] = _measurer(part, args, skipped)(quick=args.quick, on_step=say)
        except TimeoutError as error:
            skipped.append(f"{part}: {error}")
            continue
        # Saved after each part, so that an interrupted run keeps what it has.
        _save(args, results, skipped)
        if part in PLOTS:
            PLOTS[part](args.out / f"{part}.png", results[part])
    _save(args, results, skipped)
    if args.json:
        print_json(_summary(args, results, skipped))
    else:
        print(_text(args, results, skipped, table), f"Saved in {args.out}", sep="\n\n")
    return 0


def _check(args: argparse.Namespace) -> None:
    for part in set(args.parts) - set(PARTS):
        raise InputError(f"there is no part {part!r}; choose from {', '.join(PARTS)}")
    if args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}")
    if args.data and not args.data.is_dir():
        raise InputError(f"{args.data}: no such folder")
    with located(args.out):
        args.out.mkdir(parents=True, exist_ok=True)


def _measurer(
    part: str, args: argparse.Namespace, skipped: list[str]
) -> Callable[..., list[dict[str, object]]]:
    def find(pattern: str, what: str) -> Path | None:
        path = min(args.data.rglob(pattern), default=None) if args.data else None
        if path is None:
            skipped.append(f"{what}, which needs {pattern} under --data")
        return path

    if part == "messages":
        landmarks = find("Landmark_Groundtruth.dat", "MRCLAM")
        folder = landmarks and landmarks.parent
        return partial(measure_messages, trajectories=folder, jobs=args.jobs)
    if part == "streams":
        warehouse = find("warehouse*.map", "the MovingAI warehouse")
        return partial(measure_streams, warehouse=warehouse, jobs=args.jobs)
    if part in ("kiva", "collisions"):
        orders = find("kiva-1.task", "the Kiva warehouse")
        measure = measure_kiva if part == "kiva" else measure_collisions
        return partial(measure, folder=orders and orders.parent, jobs=args.jobs)
    if part == "deadlines":
        return partial(measure_deadlines, jobs=args.jobs)
    if part == "speed":
        matrix = find("assign100.txt", "OR-Library")
        return partial(measure_speed, orlib=matrix and matrix.parent)
    if part == "maps":
        warehouse = find("warehouse.yaml", "Nav2's warehouse")
        return partial(measure_maps, warehouse=warehouse, depot=find("depot.yaml", "Nav2's depot"))
    if part == "latency":
        return partial(measure_latency, on_stall=skipped.append)
    return {
        "station": measure_station,
        "monitor": measure_monitor_load,
        "scale": measure_scale,
        "backlog": measure_backlog,
        "analysis": measure_analysis,
        "replay": measure_replay,
        "wire": measure_wire,
        "calm": measure_calm,
        "orders": measure_orders,
        "shift": measure_shift,
    }[part]


def _save(args: argparse.Namespace, results: Results, skipped: list[str]) -> None:
    files = {
        "results.json": strict_json.dumps(_summary(args, results, skipped)),
        "results.md": _text(args, results, skipped, _markdown),
    }
    for name, text in files.items():
        write_text(args.out.absolute() / name, text + "\n")


def _summary(args: argparse.Namespace, results: Results, skipped: list[str]) -> dict[str, object]:
    checked = [target._asdict() for target in targets(results)]
    about = {"machine": _machine(), "quick": args.quick, "skipped": skipped}
    return {**about, **results, "targets": checked}


def _text(
    args: argparse.Namespace,
    results: Results,
    skipped: list[str],
    layout: Callable[[Sequence[str], Sequence[Sequence[str]]], str],
) -> str:
    def blocks() -> Iterator[str]:
        yield f"{'A quick run' if args.quick else 'Measured'} on {_machine()}"
        for part in filter(COLUMNS.__contains__, results):
            cells = [[column.cell(row) for column in COLUMNS[part]] for row in results[part]]
            yield f"## {part}"
            yield layout([column.heading for column in COLUMNS[part]], cells)
        if verdicts := [(*each[:3], "met" if each.met else "MISSED") for each in targets(results)]:
            yield "## targets"
            yield layout(["what", "measured", "target", ""], verdicts)
        yield from (f"Not measured: {what}" for what in skipped)

    return "\n\n".join(blocks())


def _markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _machine() -> str:
    return (
        f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, "
        f"numpy {numpy.__version__}, scipy {scipy.__version__}"
    )
