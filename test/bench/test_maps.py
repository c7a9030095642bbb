import json

import pytest

from mrta_interval.bench import maps
from mrta_interval.files.maps import DEMO_MAP


@pytest.mark.ros
def test_every_target_is_measured(monkeypatch, ros_domain):
    monkeypatch.setattr(maps, "_QUICK_SECONDS", 1)
    rows = maps.measure_maps(quick=True, warehouse=DEMO_MAP, depot=DEMO_MAP, on_step=print)
    assert len(json.loads(json.dumps(rows))) == 4
    assert all(float(row["measured"].split()[0].rstrip("%")) > 0 for row in rows)
