"""The benchmark's rows as tables, and as a list of the targets that they meet or miss."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

Row = Mapping[str, Any]

_SHARE_TARGETS = {
    ("calm", 50): 0.08,
    ("detour", 50): 0.09,
    ("drift", 50): 0.2,
    ("lights", 30): 0.5,
}
_STREAM_SHARE_TARGETS = {0.5: 0.15, 1.0: 0.25, 1.3: 0.35}
_TEAM_SOLVES_PER_TASK = {1.0: 0.1}
_LARGE_TEAM, _TEAM_SOLVE_MB, _MB_PER_SECOND = 1000, 3, 0.5
_BACKLOG_GROWTH = 1.1
"""Larger indices take more digits."""
_LEAST_CLIQUE_SHARE = 0.95
_KIVA_MEAN_RATIO, _KIVA_WORST_RATIO = 0.92, 1.02
_PUBLISHED_RATIO = 1.0
_LATE_RATIO = 0.5
_STATION_SECONDS = {"tasks": 110, "deliveries": 130}
_LEAST_SIMULATION_PACE = 10


class Column(NamedTuple):
    heading: str
    key: str
    format: str = ""
    factor: float = 1

    def cell(self, row: Row) -> str:
        value = row[self.key]
        if value is None:
            return "–"
        return value if isinstance(value, str) else format(value * self.factor, self.format)


class Target(NamedTuple):
    what: str
    measured: str
    target: str
    met: bool


COLUMNS = {
    "messages": (
        Column("world", "world"),
        Column("robots", "robots"),
        Column("tasks", "tasks"),
        Column("policy", "policy"),
        Column("share", "total_share", ".3f"),
        Column("messages", "messages", ".0f"),
        Column("kB", "bytes", ".0f", 1e-3),
        Column("heartbeats", "heartbeats", ".0f"),
        Column("their kB", "heartbeat_bytes", ".0f", 1e-3),
        Column("prices", "prices", ".1f"),
        Column("swaps", "swaps", ".1f"),
        Column("repairs", "repairs", ".1f"),
        Column("team", "team_solves", ".1f"),
        Column("reassigned", "reassignments", ".1f"),
        Column("mean regret", "mean_regret", ".3f"),
        Column("worst", "worst_regret", ".2f"),
        Column("reaction s", "mean_reaction", ".2f"),
        Column("worst", "worst_reaction", ".1f"),
        Column("driven", "distance", ".0f"),
    ),
    "streams": (
        Column("tasks/s", "rate"),
        Column("policy", "policy"),
        Column("share", "total_share", ".3f"),
        Column("team solves a task", "team_solves_per_task", ".3f"),
        Column("mean wait s", "mean_wait", ".1f"),
        Column("worst", "worst_wait", ".0f"),
        Column("reaction s", "mean_reaction", ".2f"),
        Column("mean regret", "mean_regret", ".2f"),
        Column("worst", "worst_regret", ".1f"),
        Column("time short of a claim", "short_share", ".0%"),
    ),
    "kiva": (
        Column("stream", "stream"),
        Column("tasks/s", "rate"),
        Column("robots", "robots"),
        *(Column(rule, rule, ".1f") for rule in ("nearest", "greedy", "queue", "joint")),
        Column("of the best", "ratio", ".3f"),
        Column("shortest", "shortest", ".1f"),
        Column("of the best with it", "strict_ratio", ".3f"),
        Column("worst: the best's", "best_worst", ".0f"),
        Column("shortest", "shortest_worst", ".0f"),
        Column("joint", "joint_worst", ".0f"),
        Column("messages", "messages"),
        Column("team solves", "team_solves"),
        Column("× real time", "times_real_time", ".1f"),
    ),
    "collisions": (
        Column("tasks/s", "rate"),
        Column("robots", "robots"),
        Column("RMCA", "rmca", ".1f"),
        Column("LNS-PBS", "lns_pbs", ".1f"),
        Column("joint", "joint", ".1f"),
        Column("of the better", "ratio", ".3f"),
    ),
    "deadlines": (
        Column("stream", "stream"),
        Column("rule", "rule"),
        Column("late", "late_share", ".1%"),
        Column("mean lateness s", "mean_lateness", ".1f"),
        Column("mean service time s", "mean_service_time", ".1f"),
        Column("share", "total_share", ".3f"),
    ),
    "station": (
        Column("at the station", "work"),
        *(Column(rule, rule, ".1f") for rule in ("nearest", "greedy", "queue", "joint")),
    ),
    "monitor": (
        Column("tasks", "tasks"),
        Column("share of a core", "plain", ".2%"),
        Column("with deadlines", "with_deadlines", ".2%"),
        Column("ratio", "ratio", ".2f"),
    ),
    "scale": (
        Column("robots", "robots"),
        Column("share", "total_share", ".3f"),
        Column("kB/s", "total_bytes_per_s", ".0f", 1e-3),
        Column("of it heartbeats", "heartbeat_bytes_per_s", ".0f", 1e-3),
        Column("team solves/min", "team_solves_per_s", ".0f", 60),
        Column("allocator's load", "allocator_s_per_s", ".1%"),
        Column("a team solve: MB", "team_solve_bytes", ".2f", 1e-6),
        Column("ms", "team_solve_allocator_s", ".0f", 1e3),
        Column("the start: MB", "start_bytes", ".1f", 1e-6),
    ),
    "backlog": (
        Column("open tasks", "open_tasks"),
        Column("bytes for a task that waits", "waiting_bytes"),
        Column("that is taken", "taken_bytes"),
    ),
    "speed": (
        Column("matrix", "matrix"),
        Column("scipy ms", "scipy_s", ".2f", 1e3),
        Column("numpy ×", "numpy_ratio", ".1f"),
        Column("kernel ×", "kernel_ratio", ".1f"),
        Column("peak matrices", "peak_matrices", ".1f"),
        Column("re-solving s", "per_pair_extrapolated_s", ",.1f"),
        Column("HiGHS s", "highs_s", ".2f"),
        Column("HiGHS exact", "highs_exact_share", ".0%"),
    ),
    "wire": (
        Column("DDS settings", "dds"),
        Column("joint kB/s", "joint_bytes_per_s", ".1f", 1e-3),
        Column("periodic kB/s", "periodic_bytes_per_s", ".1f", 1e-3),
        Column("share", "share", ".2f"),
        Column("note", "note"),
    ),
    "latency": (
        Column("robots", "robots"),
        Column("processes", "processes"),
        Column("input", "input"),
        Column("start-up s", "startup_s", ".0f"),
        Column("median ms", "median_ms", ".1f"),
        Column("99th ms", "p99_ms", ".1f"),
        Column("first contact ms", "first_contact_ms", ".1f"),
        Column("idle CPU", "idle_cpu", ".1%"),
    ),
}


def targets(results: Mapping[str, Sequence[Row]]) -> Iterator[Target]:
    yield from _message_targets(results.get("messages", ()))
    for row in results.get("streams", ()):
        yield from _stream_targets(row)
    for row in results.get("scale", ()):
        yield from _scale_targets(row)
    yield from _backlog_targets(results.get("backlog", ()))
    yield from _kiva_targets(results.get("kiva", ()))
    yield from _waiting_targets(results)
    for row in results.get("speed", ()):
        for path in ("numpy", "kernel"):
            if row[f"{path}_met"] is not None:
                ratio, most = f"{row[f'{path}_ratio']:.1f} times scipy", row["target_ratio"]
                what = f"solve, {row['matrix']}, {path}"
                yield Target(what, ratio, f"at most {most:g}", row[f"{path}_met"])
    for row in results.get("wire", ()):
        if row["met"] is not None:
            what = f"bytes on the wire against periodic, {row['dds']}"
            yield Target(what, f"{row['share']:.2f}", f"at most {row['target_share']}", row["met"])
    for row in results.get("latency", ()):
        yield from _latency_targets(row)
    for part in ("analysis", "replay", "maps", "calm", "orders", "shift"):
        yield from (Target(**row) for row in results.get(part, ()))


def _at_most(what: str, measured: float, most: float) -> Target:
    return Target(what, f"{measured:.3f}", f"at most {most:g}", measured <= most)


def _message_targets(rows: Sequence[Row]) -> Iterator[Target]:
    for row in (row for row in rows if row["policy"] == "joint 0.1"):
        world = (row["world"], row["robots"])
        if most := _SHARE_TARGETS.get(world):
            what = "deliveries against streaming, {}, {} robots".format(*world)
            yield _at_most(what, row["total_share"], most)
        if world == ("detour", 200):
            what, share = "violations settled by cliques, detour, 200 robots", row["clique_share"]
            least = _LEAST_CLIQUE_SHARE
            yield Target(what, f"{share:.1%}", f"at least {least:.0%}", share >= least)
    if shares := [row["total_share"] for row in rows if row["policy"].startswith("joint")]:
        yield _at_most("deliveries against streaming, the worst world", max(shares), 1)


def _stream_targets(row: Row) -> Iterator[Target]:
    if row["policy"] != "joint":
        return
    stream, most = f"{row['rate']} tasks a second", _STREAM_SHARE_TARGETS[row["rate"]]
    yield _at_most(f"deliveries against streaming, {stream}", row["total_share"], most)
    if solves := _TEAM_SOLVES_PER_TASK.get(row["rate"]):
        yield _at_most(f"team solves for each task, {stream}", row["team_solves_per_task"], solves)


def _scale_targets(row: Row) -> Iterator[Target]:
    if row["robots"] == _LARGE_TEAM:
        team = f"{_LARGE_TEAM} robots"
        yield _at_most(f"MB of a team solve, {team}", row["team_solve_bytes"] / 1e6, _TEAM_SOLVE_MB)
        yield _at_most(f"MB a second, {team}", row["total_bytes_per_s"] / 1e6, _MB_PER_SECOND)


def _backlog_targets(rows: Sequence[Row]) -> Iterator[Target]:
    if rows:
        few, many = rows
        growth = max(many[key] / few[key] for key in ("waiting_bytes", "taken_bytes"))
        what = f"bytes for a task added to {many['open_tasks']}, against {few['open_tasks']}"
        yield _at_most(what, growth, _BACKLOG_GROWTH)


def _kiva_targets(rows: Sequence[Row]) -> Iterator[Target]:
    for stream in dict.fromkeys(row["stream"] for row in rows):
        ratios = [row["ratio"] for row in rows if row["stream"] == stream]
        worst = [row["worst_ratio"] for row in rows if row["stream"] == stream]
        for which, ratio, most in (
            ("geometric mean", statistics.geometric_mean(ratios), _KIVA_MEAN_RATIO),
            ("the worst task", statistics.geometric_mean(worst), _KIVA_MEAN_RATIO),
            ("worst instance", max(ratios), _KIVA_WORST_RATIO),
        ):
            what = f"service time against the best rule, {stream} streams, {which}"
            yield _at_most(what, ratio, most)
    if paces := [row["times_real_time"] for row in rows if row["robots"] == 30]:
        pace, least = min(paces), _LEAST_SIMULATION_PACE
        what = "simulating 30 robots in steps of 1 s, the slowest stream"
        yield Target(what, f"{pace:.1f} times real time", f"at least {least}", pace >= least)


def _waiting_targets(results: Mapping[str, Sequence[Row]]) -> Iterator[Target]:
    if ratios := [row["ratio"] for row in results.get("collisions", ())]:
        what = "service time without collisions, against the better published one"
        yield _at_most(what, statistics.geometric_mean(ratios), _PUBLISHED_RATIO)
    late = {(row["stream"], row["rule"]): row["late_share"] for row in results.get("deadlines", ())}
    for stream, rule in late:
        if rule == "joint" and late[stream, "greedy"]:
            ratio = late[stream, rule] / late[stream, "greedy"]
            yield _at_most(f"late tasks against greedy's, {stream}", ratio, _LATE_RATIO)
    for row in results.get("station", ()):
        what = f"mean service time with {row['work']} at a slow station"
        yield _at_most(what, row["joint"], _STATION_SECONDS[row["work"]])


def _latency_targets(row: Row) -> Iterator[Target]:
    team = f"{row['robots']} robots on {row['input']}"
    if row["met"] is not None:
        median, most = f"{row['median_ms']:.1f} ms", f"at most {row['target_ms']:g} ms"
        yield Target(f"median clique swap, {team}", median, most, row["met"])
        first = f"{row['first_contact_ms']:.1f} ms"
        yield Target(f"a pair's first swap, {team}", first, most, row["first_contact_met"])
    load, most = f"{row['idle_cpu']:.1%} of a core", f"under {row['target_idle_cpu']:.0%}"
    yield Target(f"idle monitor, {team}", load, most, row["idle_met"])
