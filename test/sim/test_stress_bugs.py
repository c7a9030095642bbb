"""The checker's strength: it has to find each planted bug in the worlds of random seeds."""

import pytest

from mrta_interval.sim.stress.checker.promises import Promise
from mrta_interval.sim.stress.draw import draw, draw_prices
from mrta_interval.sim.stress.features import FEATURES, label
from mrta_interval.sim.stress.run import play
from support.planted_bugs import BUGS, MENDED, PRICE_BUGS, plant
from support.stress import breaches

SEARCHED_SEEDS = 600

# The seed that last caught each bug, and the features that the search keeps switched on.
CATCHING_SEEDS = {
    "a new task is not stored": (0, ""),
    "a repeated outcome counts again": (0, ""),
    "robots allow themselves a metre too much": (61, ""),
    "a member ignores the decision": (0, ""),
    "a completion is not stored": (4, ""),
    "a member waits for ever": (2, "lose_all"),
    "a holder forgets the price it conceded": (6, ""),
    "a member forgets a decision that never came": (89, "lose_all carry lose"),
    "an old holding overrides a new one": (20, ""),
    "a lost plan is not sent again": (26, ""),
    "a pose is believed at once": (6, "wrong_pose"),
    "a navigator's success is not checked": (11, ""),
    "a cancelled task is not withdrawn": (68, "cancel"),
    "a doubted pose counts as progress": (167, "wrong_pose"),
    "an outcome counts for a moved task": (161, ""),
    "a detour counts as a setback": (278, ""),
    "under one percent is read as a share": (7, ""),
    "a restarted monitor's silence resumes its robot": (5, ""),
    "a robot picks up without the ledger's word": (
        107,
        "deliveries partition tasks_file durations",
    ),
    "a robot leaves a stop before that is stored": (
        242,
        "deliveries durations kill_allocator kill_monitor partition",
    ),
    "the stop that is next is not stored": (11, "deliveries kill_allocator kill_monitor"),
    "a lost robot's load is offered again": (1, "deliveries kill_monitor"),
    "an outdated snapshot counts": (13, "deliveries duplicate straggle"),
    "a robot overrates its range": (18, ""),
    "nothing ages": (5, ""),
    "a robot forgets what it may not do": (13, ""),
    "a blocked task is not named": (0, ""),
    "an impossible charge is believed": (27, "jam_gauge"),
    "a place takes one robot more": (2, ""),
    "a slot is free before its robot has left": (2, ""),
    "nobody makes way": (2, ""),
    "a task's time follows the date": (5, ""),
    "a task is offered at once": (7, ""),
    "a robot takes its battery for full": (1, ""),
    "a silent robot loses its slot": (41, "stations kill_monitor"),
    "a low robot does not charge": (1, ""),
    "an unloaded robot stays a problem": (16, "deliveries cancel"),
    "a loaded robot is not held": (6, "deliveries cancel hold_loaded"),
    "a patrol takes its robot out": (0, "patrols"),
    "the tolerances are not refreshed": (1, "watch_tolerances"),
    "a worn battery charges for ever": (13, "worn_battery chargers"),
    "a gauge above 100 is ignored": (5, "overshooting_gauge chargers"),
    "a price falls within its era": (3, ""),
    "a task reopens within its era": (13, ""),
    "a fall is not announced": (3, ""),
    "an old era's price counts": (74, ""),
    "a fall makes no new board": (3, ""),
    "a coarse price is rounded up": (4, ""),
    "a fall is not on the whole board": (462, ""),
    "busy_robot_never_charges": (330, ""),
    "unmeasured_route": (52, ""),
    "hogged_station": (16, ""),
    "clock_stands_at_0": (62, ""),
    "failure_ends_a_patrol": (53, "schedules deliveries report_failure"),
    "heartbeat_from_before_leaving": (
        441,
        "duplicate interrupt_monitor stations durations chargers drop_charge",
    ),
    "standby_gives_a_slot_too_soon": (
        101,
        "fail_over stations durations tasks_file slow_robots own_program deliveries bursts",
    ),
    "nudged_off_a_charger": (63, "nudge chargers drop_charge"),
    "two_active_allocators": (20, "second_allocator delay"),
}


@pytest.mark.parametrize("bug", {**BUGS, **PRICE_BUGS, **CATCHING_SEEDS})
def test_a_planted_bug_is_caught(bug, monkeypatch):
    known_seed, names = CATCHING_SEEDS.get(bug, (0, ""))
    always = [feature for feature in FEATURES if label(feature) in names.split()]
    world = draw_prices if bug in PRICE_BUGS else draw
    plant(monkeypatch, *{**BUGS, **PRICE_BUGS, **MENDED}[bug])
    seeds = (known_seed, *range(SEARCHED_SEEDS))
    caught = next((s for s in seeds if breaches(play(world(s, always), until=[*Promise]))), None)
    assert caught is not None
    monkeypatch.undo()
    assert breaches(play(world(caught, always))) == []
    if caught != known_seed:
        print(f"seed {caught} catches it now")
