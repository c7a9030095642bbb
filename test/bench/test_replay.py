import sys

import pytest

from mrta_interval.bench import replay

pytest.importorskip("rosbags")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_speed_and_memory_get_a_row_and_memory_is_flat():
    steps = []
    speed, memory = replay.measure_replay(quick=True, on_step=steps.append)
    assert len(steps) == 2
    assert "times real time" in speed["measured"]
    assert memory["met"], memory
