from mrta_interval.bench.monitor_load import measure_monitor_load
from mrta_interval.bench.tables import COLUMNS, targets
from mrta_interval.bench.waiting import Stream, measure_station, run_deadlines


def test_no_rule_crowds_a_slow_station():
    """By hand, one robot at the station and three elsewhere take 95 s, and all at it 186 s."""
    rows = measure_station(quick=True, on_step=print)
    assert all(90 < row[rule] < 120 for row in rows for rule in ("nearest", "greedy", "queue"))
    assert [target.met for target in targets({"station": rows})] == [True, True]


def test_fewer_tasks_are_late_than_under_greedy_or_the_earliest_deadline():
    late = {
        rule: run_deadlines(Stream(1.3, 3), 60, rule, seed=7)["late_share"]
        for rule in ("joint", "greedy", "edf")
    }
    assert late["joint"] < min(late["greedy"], late["edf"])


def test_the_monitors_load_is_measured_with_and_without_deadlines():
    [row] = measure_monitor_load(quick=True, on_step=print)
    assert all(row[column.key] > 0 for column in COLUMNS["monitor"])
