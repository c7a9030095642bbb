"""What the calm benchmark reports. The figures belong to the benchmark itself."""

import pytest

from mrta_interval.bench import calm


@pytest.mark.ros
def test_real_nodes_are_overheard_and_a_killed_one_is_missed(monkeypatch):
    pytest.importorskip("rclpy")
    monkeypatch.setattr(calm, "_QUICK", calm._Effort(1, 1.0, 0.0, robot_timeout=1.0))
    share, silence = calm.measure_calm(quick=True, on_step=print)
    assert float(share["measured"].split()[0]) > 0
    assert float(silence["measured"].split()[0]) > 0
