"""One team on a network of its own, with its traffic counted. `wire` runs this as a program."""

import json
import sys
import time
from typing import NamedTuple

from mrta_interval.bench.lan import Lan
from mrta_interval.bench.live_team import LiveTeam
from mrta_interval.bench.tap import Tap
from mrta_interval.sim.scenarios import TICK, OpenFloor

EPSILON = 0.1


class Trial(NamedTuple):
    policy: str
    robots: int
    seed: int
    seconds: float
    settling_seconds: float


class Traffic(NamedTuple):
    """Bytes per second by kind, and all the bytes before; None if some frames went uncounted."""

    rates: dict[str, float] | None
    startup_bytes: int | None


def run(trial: Trial) -> Traffic:
    floor = OpenFloor("detour", trial.robots, trial.seed)
    with Lan(trial.robots + 1) as lan, LiveTeam(floor.robots, floor.tasks) as team:
        with Tap() as startup:
            team.start({"policy": trial.policy, "epsilon": EPSILON}, hosts=lan.hosts)
            team.play_for(trial.settling_seconds)
        began = time.monotonic()
        with Tap() as driving:
            for _ in range(round(trial.seconds / TICK)):
                floor.step(team.assignment())
                team.play_tick()
            seconds = time.monotonic() - began
    rates: dict[str, float] = {kind: count / seconds for kind, count in driving.bytes.items()}
    return Traffic(
        None if driving.missed else rates, None if startup.missed else startup.bytes.total()
    )


if __name__ == "__main__":
    print(json.dumps(run(Trial(*json.loads(sys.argv[1])))))
