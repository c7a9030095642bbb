"""One team on a network of its own, with its traffic counted. `wire` runs this as a program."""

import json
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

from mrta_interval.bench.lan import Lan
from mrta_interval.bench.live_team import LiveTeam
from mrta_interval.bench.tap import KINDS, Tap
from mrta_interval.ros.support.endings import exit_within
from mrta_interval.sim.scenarios import TICK, OpenFloor

EPSILON = 0.1
SEED = 0
LEAVING_SECONDS = 20


class WireTrial(NamedTuple):
    policy: str
    robots: int
    seconds: float
    settling_seconds: float


class Traffic(NamedTuple):
    rates: dict[str, float] | None
    """Bytes per second by kind while the robots drive; None if some frames went uncounted."""
    startup_bytes: int | None
    """All that the hosts sent before, on board too: mostly DDS's discovery."""


def run(trial: WireTrial, on_counted: Callable[[Traffic], None] = lambda _: None) -> Traffic:
    floor = OpenFloor("detour", trial.robots, SEED)
    with Lan(trial.robots + 1) as lan, LiveTeam(floor.robots, floor.tasks) as team:
        team.start({"policy": trial.policy, "epsilon": EPSILON}, hosts=lan.hosts)
        team.play_for(trial.settling_seconds)
        startup_bytes = lan.bytes_sent()
        with Tap() as tap:
            began = time.monotonic()
            for _ in range(round(trial.seconds / TICK)):
                floor.step(team.assignment())
                team.play_tick()
            seconds = time.monotonic() - began
        rates: dict[str, float] = {kind: tap.bytes[kind] / seconds for kind in KINDS}
        traffic = Traffic(None if tap.missed else rates, startup_bytes)
        on_counted(traffic)
    return traffic


def _report_and_leave(traffic: Traffic) -> None:
    """Before the team is taken down, since Fast DDS can deadlock when many nodes leave at once."""
    print(json.dumps(traffic), flush=True)
    exit_within(LEAVING_SECONDS, 0)


if __name__ == "__main__":
    run(WireTrial(*json.loads(sys.argv[1])), _report_and_leave)
