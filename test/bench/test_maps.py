"""What the maps benchmark reports. The figures belong to the benchmark itself."""

import json
import math
import time
from contextlib import contextmanager, nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from mrta_interval.bench import maps
from mrta_interval.files.maps import DEMO_MAP, read_map
from support.path_oracle import lengths_by_scipy
from support.stopwatch import numbers

psutil = pytest.importorskip("psutil")


@pytest.fixture
def teams(monkeypatch):
    """What was seen of each real team, from outside the benchmark."""
    seen, live = [], maps._live

    @contextmanager
    def watched(*arguments):
        with live(*arguments) as (team, pids):
            record = SimpleNamespace(megabytes=psutil.Process(pids[0]).memory_info().rss / 1e6)
            seen.append(record)
            show, play = team.robots.show_costmap, team.play_tick

            def play_tick():
                play()
                record.played_at = time.monotonic()

            def show_costmap(costmap):
                record.played_before = getattr(record, "played_at", None)
                record.shown_at = time.monotonic()
                show(costmap)

            team.play_tick, team.robots.show_costmap = play_tick, show_costmap
            yield team, pids
            record.told_at = max(order.heard_at for order in team.robots.orders.values())

    monkeypatch.setattr(maps, "_live", watched)
    return seen


@pytest.mark.ros
def test_every_target_is_measured(monkeypatch, ros_domain, teams):
    monkeypatch.setattr(maps, "_QUICK_SECONDS", 1)
    rows = maps.measure_maps(quick=True, warehouse=DEMO_MAP, depot=DEMO_MAP, on_step=print)
    figures = [numbers(row["measured"])[0] for row in json.loads(json.dumps(rows))]
    assert [numbers(row["target"]) for row in rows] == [[500], [2], [25], [3]]
    for row, figure in zip(rows, figures, strict=True):
        (most,) = numbers(row["target"])
        # A figure that is rounded to its target may have been on either side.
        assert figure == most or row["met"] == (figure < most)

    (peak, slowdown, load, delay), (crowded, _, blocked) = figures, teams
    # The kernel's counts of pages lag a little, and on so small a map most memory is code.
    assert 0.97 * crowded.megabytes <= peak < 2 * crowded.megabytes
    assert slowdown > 0
    assert 0 < load <= 100 * psutil.cpu_count()
    # The delay begins between the last tick on the open map and the publishing of the other.
    assert blocked.played_before - 0.01 <= blocked.told_at - delay <= blocked.shown_at + 0.01


@pytest.mark.parametrize(
    ("per_task", "measured", "met"),
    [(0.001, "1.98 times (2.00 s)", True), (0.002, "2.94 times (3.00 s)", False)],
)
def test_a_first_row_is_timed_with_its_map(clock, monkeypatch, per_task, measured, met):
    model = SimpleNamespace(
        set_map=clock.taking(1.0), row=lambda _, tasks: clock.advance(per_task * len(tasks))
    )
    monkeypatch.setattr(maps, "time", clock)
    monkeypatch.setattr(maps, "LiveMapCosts", lambda **_: model)
    target = maps._measure_start(DEMO_MAP, rounds=2)
    assert (target.measured, target.met) == (measured, met)


@pytest.mark.parametrize(("percent", "met"), [(24, True), (26, False)])
def test_the_load_is_that_of_driving_among_new_costmaps(clock, monkeypatch, percent, met):
    costmaps, way = [], []
    team = SimpleNamespace(
        robots=SimpleNamespace(show_costmap=costmaps.append),
        positions=[None],
        play_tick=clock.taking(0.125, lambda: way.append(team.positions[0])),
    )
    # In user and in system time, and then in children.
    shares = np.array([percent - 4, 4, 50]) / 100
    monitor = SimpleNamespace(cpu_times=lambda: shares * clock.now)
    monkeypatch.setattr(maps, "time", clock)
    monkeypatch.setattr(maps, "_live", lambda *_: nullcontext((team, [1])))
    monkeypatch.setattr(psutil, "Process", lambda pid: monitor)
    target = maps._measure_load(read_map(DEMO_MAP), seconds=2)
    assert (target.measured, target.met) == (f"{percent}% of a core", met)
    assert len({costmap.free.tobytes() for costmap in costmaps}) == len(costmaps) == 2
    # At 1 m/s, less what corners and arrivals take.
    assert len(way) == 20
    assert 1.5 < sum(map(math.dist, way, way[1:])) <= 1.9 + 1e-9


def test_the_blocked_aisle_makes_the_swap_the_better_choice():
    def gain_of_swap(grid):
        free = grid.inflated(maps._RADIUS).free
        a, b, first, second = (free.cumsum() - 1).reshape(free.shape)[grid.cells(robots + tasks)]
        lengths = lengths_by_scipy(free, [a, b])[:, [first, second]]
        return lengths[0, 0] + lengths[1, 1] - lengths[0, 1] - lengths[1, 0]

    grid = read_map(DEMO_MAP)
    robots, tasks, blocked = maps._find_swap(grid)
    assert gain_of_swap(grid) < 0 < gain_of_swap(blocked)
