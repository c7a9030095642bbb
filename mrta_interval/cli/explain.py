"""``mrta-interval explain``: who has a task or why nobody does, and how near the others came."""

import argparse

from mrta_interval.cli.output import add_json_flag, print_json, printable, table
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.ros.answers import Candidate, Explanation

ROBOTS_SHOWN = 20
COSTS = ("cost", "driving", "waiting", "lateness")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the task")
    add_connection_options(parser)
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    with connected(args) as client:
        explanation = client.explain(args.id)
    if args.json:
        print_json(explanation)
    else:
        print(as_text(explanation))
    return 0


def as_text(told: Explanation) -> str:
    candidates = told["candidates"]
    rows = [
        (each["robot"], *_costs(each), _prospect(each, told)) for each in candidates[:ROBOTS_SHOWN]
    ]
    lines = [printable(f"{told['task']} is {told['state']}: {told['reason']}")]
    if rows:
        lines += ["", table(("robot", *COSTS, ""), rows)]
    if candidates[ROBOTS_SHOWN:]:
        lines.append(f"and {len(candidates) - ROBOTS_SHOWN} more: see `explain --json`")
    if any(each.get("lateness") for each in candidates):
        lines.append("Lateness is added to the cost. It is below 0 where the deadline presses.")
    if not told["exact"]:
        lines.append("The margins are estimates: a team this large sends only its best costs.")
    return "\n".join(lines)


def _costs(candidate: Candidate) -> list[str]:
    values = (candidate.get(key) for key in COSTS)
    return ["-" if value is None else f"{value:.2f}" for value in values]


def _prospect(candidate: Candidate, told: Explanation) -> str:
    if "excluded" in candidate:
        return f"ruled out: {candidate['excluded']}"
    margin, is_holder = candidate["margin"], candidate["robot"] == told["robot"]
    if margin == "inf":
        return "keeps it at any cost" if is_holder else "is needed for another task"
    if margin == 0:
        return "has it, with no lead" if is_holder else "would do as well or better"
    if is_holder:
        return f"loses it if this cost rises by {margin:.2f}"
    if margin > candidate["cost"] >= 0:
        return f"misses it by {margin:.2f}, which is more than this cost"
    return f"gets it if this cost falls by {margin:.2f}"
