"""From a seed to a scenario. No known fault is written in: each feature is the toss of a coin."""

import random
from collections.abc import Collection

from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.draw_events import EventDraw
from mrta_interval.sim.stress.draw_site import SiteDraw
from mrta_interval.sim.stress.features import Action, Feature, Trait
from mrta_interval.sim.stress.scenario import Push, Scenario

TRAIT_CHANCES = (0.25, 0.5)
ACTION_CHANCES = (0.05, 0.15, 0.3)
"""Some seeds are quiet, since the team solve after an upset hides a clique's mistakes."""
RARE = {Trait.INTERVAL_POLICY, Trait.THROUGH_JSON, Action.SWITCH_TO_PERIODIC}
"""These are slow, or leave out the cliques, so they get a third of the chance."""
COMMON = {Trait.STATIONS, Trait.CHARGERS, Trait.TASKS_FILE, Trait.DELIVERIES, Trait.DURATIONS}
"""Much else means nothing without these, so they get a second toss."""
PRICE_FEATURES = {
    *(Trait.SMALL_CLIQUES, Trait.SHORT_ROWS, Trait.PRIORITIES, Trait.CAPABILITIES, Trait.BURSTS),
    *(Action.LOSE, Action.DELAY, Action.DUPLICATE, Action.STRAGGLE),
    *(Action.LOSE_ALL, Action.DELAY_ALL, Action.CANCEL),
}


def draw(seed: int, always: Collection[Feature] = ()) -> Scenario:
    dice = random.Random(seed)
    features = toss(dice) | {*always}
    return _fill(
        seed, dice, features, dice.choice([1, 2, 2, 3, 3, 4, 5]), dice.choice([10, 15, 20])
    )


def draw_prices(seed: int, always: Collection[Feature] = ()) -> Scenario:
    """A short one for the price protocol: costs jump and tasks come and go on a bad network."""
    dice = random.Random(seed)
    features = {
        each for each in (*Trait, *Action) if each in PRICE_FEATURES and dice.random() < 0.4
    }
    features |= {Trait.TASKS_FILE, Action.CARRY, Action.REPORT_DONE, *always}
    return _fill(seed, dice, features, dice.choice([2, 3, 3, 4, 5]), 6)


def toss(dice: random.Random) -> set[Feature]:
    """Each feature has a coin of its own, so that a new one changes no seed in which it is off."""
    features: set[Feature] = {Action.ORDER}
    salt = dice.random()
    for kind, chances in ((Trait, TRAIT_CHANCES), (Action, ACTION_CHANCES)):
        chance = dice.choice(chances)
        for feature in kind:
            own = chance / 3 if feature in RARE else 1 - (1 - chance) ** (1 + (feature in COMMON))
            if random.Random(f"{salt} {feature.name}").random() < own:
                features.add(feature)
    return features


def _fill(
    seed: int, dice: random.Random, features: Collection[Feature], robots: int, seconds: float
) -> Scenario:
    site = SiteDraw(dice, features, robots)
    in_file = dice.randint(1, robots + 2) if Trait.TASKS_FILE in features else 0
    tasks: tuple[TaskOrder, ...] = ()
    for _ in range(in_file):
        tasks += (site.after_one_of(site.order(), [task.id for task in tasks]),)
    simulator = (Trait.SIM_TIME, Action.PAUSE_SIMULATOR, Action.RESET_SIMULATOR)
    return Scenario(
        seed=seed,
        seconds=seconds,
        sim_time=any(each in features for each in simulator),
        through_json=Trait.THROUGH_JSON in features,
        solve_seconds=dice.choice([0.25, 1.0]) if Trait.SLOW_SOLVES in features else 0.0,
        allocator=_settings(dice, features),
        robots=site.robots,
        places=site.places,
        tasks=tasks,
        events=EventDraw(dice, site, tasks, seconds).events(features),
        pushes=tuple(_push(dice, site) for _ in range(2 if robots > 1 else 0)),
        stream=site.endless_order() if Trait.STREAM in features else None,
    )


def _settings(dice: random.Random, features: Collection[Feature]) -> AllocatorSettings:
    has_short_rows = Trait.SHORT_ROWS in features
    return AllocatorSettings(
        policy="interval" if Trait.INTERVAL_POLICY in features else "joint",
        epsilon=dice.choice([0.0, 0.1, 0.3]),
        max_clique=dice.choice([1, 2, 2]) if Trait.SMALL_CLIQUES in features else 8,
        acceptable_loss=dice.choice([0.0, 5.0]) if Trait.BOUNDS in features else 0.0,
        priority_weight=3.0,
        urgent_within=20.0,
        patience=0.0 if Trait.NO_PATIENCE in features else AllocatorSettings.patience,
        retry_pause=1.0,
        hold_loaded=Trait.HOLD_LOADED in features,
        tolerances_period=1.0,
        row_length=dice.choice([2, 3]) if has_short_rows else AllocatorSettings.row_length,
        whole_cells=0
        if has_short_rows or Trait.SLOW_SOLVES in features
        else AllocatorSettings.whole_cells,
    )


def _push(dice: random.Random, site: SiteDraw) -> Push:
    pushed = dice.sample(site.robots, dice.randint(1, len(site.robots)))
    return Push({robot.name: site.somewhere() for robot in pushed})
