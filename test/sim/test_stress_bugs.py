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
    "robots allow themselves a metre too much": (10, ""),
    "a member ignores the decision": (4, ""),
    "a completion is not stored": (6, ""),
    "a member waits for ever": (9, "lose_all"),
    "a holder forgets the price it conceded": (5, ""),
    "a member forgets a decision that never came": (89, "lose_all carry lose"),
    "an old holding overrides a new one": (7, ""),
    "a lost plan is not sent again": (89, ""),
    "a pose is believed at once": (32, "wrong_pose"),
    "a navigator's success is not checked": (11, ""),
    "a cancelled task is not withdrawn": (368, "cancel"),
    "a doubted pose counts as progress": (32, "wrong_pose"),
    "an outcome counts for a moved task": (55, "move partition delay tasks_file durations"),
    "a detour counts as a setback": (0, "block_way tasks_file slow_robots"),
    "under one percent is read as a share": (8, "percent_gauge drop_charge chargers"),
    "a restarted monitor's silence resumes its robot": (6, "pause press_pause kill_monitor"),
    "a robot picks up without the ledger's word": (97, "deliveries partition tasks_file durations"),
    "a robot leaves a stop before that is stored": (
        155,
        "deliveries tasks_file kill_monitor lose_all lose delay",
    ),
    "the stop that is next is not stored": (57, "deliveries kill_allocator kill_monitor"),
    "a lost robot's load is offered again": (3, "deliveries kill_monitor"),
    "an outdated snapshot counts": (104, "deliveries duplicate straggle"),
    "a robot overrates its range": (92, ""),
    "nothing ages": (9, "stream no_patience"),
    "a robot forgets what it may not do": (7, ""),
    "a blocked task is not named": (11, ""),
    "an impossible charge is believed": (32, "jam_gauge"),
    "a place takes one robot more": (11, ""),
    "a slot is free before its robot has left": (11, ""),
    "nobody makes way": (4, ""),
    "a task's time follows the date": (3, ""),
    "a task is offered at once": (3, ""),
    "a robot takes its battery for full": (1, ""),
    "a silent robot loses its slot": (161, "stations kill_monitor long_work tasks_file"),
    "a low robot does not charge": (1, ""),
    "an unloaded robot stays a problem": (66, "deliveries cancel"),
    "a loaded robot is not held": (32, "deliveries cancel hold_loaded"),
    "a patrol takes its robot out": (3, "patrols"),
    "the tolerances are not refreshed": (2, "watch_tolerances"),
    "a worn battery charges for ever": (34, "worn_battery chargers"),
    "a gauge above 100 is ignored": (23, "overshooting_gauge chargers"),
    "a price falls within its era": (3, ""),
    "a task reopens within its era": (13, ""),
    "a fall is not announced": (1, ""),
    "an old era's price counts": (74, ""),
    "a fall makes no new board": (1, ""),
    "a coarse price is rounded up": (4, ""),
    "a fall is not on the whole board": (462, ""),
    "busy_robot_never_charges": (95, "chargers battery_range stream durations tasks_file"),
    "unmeasured_route": (165, "chargers battery_range deliveries tasks_file"),
    "hogged_station": (11, ""),
    "clock_stands_at_0": (4, ""),
    "failure_ends_a_patrol": (22, "schedules deliveries report_failure"),
    "heartbeat_from_before_leaving": (
        828,
        "duplicate interrupt_monitor stations long_work deliveries tasks_file",
    ),
    "standby_gives_a_slot_too_soon": (767, "fail_over stations long_work tasks_file"),
    "nudged_off_a_charger": (197, "nudge chargers drop_charge"),
    "two_active_allocators": (56, "second_allocator delay"),
    "a blocked place is not announced": (39, ""),
    "a queue takes no time": (77, ""),
    "a robot ignores a task's age": (32, ""),
    "a robot ignores a queue": (7, "stations long_work bursts tasks_file"),
    "a robot ignores deadlines": (28, "deadlines bursts tasks_file"),
    "a task does not wait for those before it": (0, "predecessors"),
    "a cancelled predecessor is not named": (2, "predecessors cancel tasks_file"),
    "a daily task runs at once": (5, "daily_schedules"),
    "an edit is lost at a restart": (22, "edit_order tasks_file kill_allocator"),
    "an edit leaves an old outcome valid": (78, "edit_order tasks_file partition delay"),
    "a skipped load is not named": (3, "skip schedules deliveries tasks_file"),
    "a stopped robot drives on": (3, "stop_team deliveries tasks_file"),
    "a stop is confirmed unheard": (0, "stop delay"),
    "a changed place is lost at a restart": (0, "add_place kill_allocator"),
    "robots are not told of a new place": (0, "add_place"),
    "a place in use is removed": (2, "remove_place stations"),
    "a full place is not explained": (3, "explain stations long_work tasks_file"),
    "a plan revives a task that has ended": (636, "slow_solves schedules cancel tasks_file"),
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
