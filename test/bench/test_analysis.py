from mrta_interval.bench.analysis import measure_analysis


def test_every_target_gets_a_row_and_those_without_timing_are_met():
    steps = []
    rows = measure_analysis(quick=True, on_step=steps.append)
    assert steps
    assert all(list(row) == ["what", "measured", "target", "met"] for row in rows)
    assert [row["met"] for row in rows if "assignments" in row["measured"]] == [True] * 3
