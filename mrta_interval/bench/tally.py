"""What one run of a team in memory has cost, in messages and in lost optimality."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from mrta_interval.sim.network.team import Team


@dataclass
class Tally:
    """Counts from the moment it is made, which is after the team's first solve."""

    team: Team
    regrets: list[float] = field(default_factory=list)
    reassignments: int = 0

    def __post_init__(self) -> None:
        self._before = self._counters()
        self._assignment = self.team.assignment()
        self._robot_ticks = 0

    def note_tick(self, regret: float) -> None:
        self.reassignments += self.team.reassignments_since(self._assignment)
        self._assignment = self.team.assignment()
        self._robot_ticks += len(self._assignment)
        self.regrets.append(regret)

    def figures(self, distance: float) -> dict[str, float]:
        counts = self._counters()
        counts.subtract(self._before)
        # Too few tasks held, which a slow policy can cause, has no cost to average.
        finite = [regret for regret in self.regrets if np.isfinite(regret)] or [0.0]
        return {
            "share": counts["messages"] / self._robot_ticks,
            "heartbeat_share": counts["heartbeats"] / self._robot_ticks,
            **counts,
            "reassignments": self.reassignments,
            "mean_regret": float(np.mean(finite)),
            "worst_regret": max(finite),
            "distance": distance,
        }

    def _counters(self) -> Counter[str]:
        network, solves = self.team.network, self.team.solves()
        return Counter(
            messages=network.messages,
            bytes=network.message_bytes,
            heartbeats=network.heartbeats,
            heartbeat_bytes=network.heartbeat_bytes,
            prices=solves["prices"],
            swaps=solves["swap"],
            repairs=solves["repair"],
            team_solves=solves["team"],
            tasks_done=self.team.allocator.book.done_count,
        )
