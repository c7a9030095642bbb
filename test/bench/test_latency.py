"""What the latency benchmark reports. How fast anything is belongs to the benchmark itself."""

import json
import os

import pytest

from mrta_interval.bench import latency
from mrta_interval.errors import InputError


@pytest.mark.ros
def test_real_nodes_swap_and_nothing_is_left_behind(monkeypatch):
    pytest.importorskip("rclpy")
    psutil = pytest.importorskip("psutil")
    case = latency._Case(4, monitors_per_process=2, target_ms=1e-9)
    monkeypatch.setattr(latency, "_QUICK", latency._Effort((case,), 5, 0.0, 0.3))
    domain, children = os.environ.get("ROS_DOMAIN_ID"), psutil.Process().children()
    rows = latency.measure_latency(quick=True, on_step=print)
    (row,) = json.loads(json.dumps(rows, allow_nan=False))
    assert (row["robots"], row["processes"], row["swaps"], row["met"]) == (4, 2, 5, False)
    assert 0 < row["median_ms"] <= row["p99_ms"]
    assert set(psutil.Process().children()) <= set(children)
    assert os.environ.get("ROS_DOMAIN_ID") == domain


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(latency, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs ROS 2 and psutil"):
        latency.measure_latency(quick=True, on_step=print)
