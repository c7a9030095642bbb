"""The demo's running commentary."""

from types import SimpleNamespace

import pytest


def test_its_clock_goes_on_after_the_demo_s_own_tasks(monkeypatch):
    pytest.importorskip("rclpy")
    from mrta_interval.demo import observer
    from mrta_interval.demo.narrator import Narrator

    watcher, said = observer.Observer.__new__(observer.Observer), []
    watcher._began_at, watcher._ended_at = 100.0, 130.0
    monkeypatch.setattr(observer, "time", SimpleNamespace(monotonic=lambda: 175.0))
    Narrator(watcher, None, said.append).tell("ada did mine")
    assert (said[0].split()[0], watcher.elapsed) == ("75.0", 30)
