from importlib.util import find_spec

import pytest

HAS_SERVER = find_spec("aiohttp") and find_spec("prometheus_client")
collect_ignore_glob = [] if HAS_SERVER else ["test_*.py"]


@pytest.fixture(autouse=True)
def patient_server(monkeypatch):
    """A busy machine must not pass for a dead allocator."""
    from mrta_interval.web import feed, link

    monkeypatch.setattr(link, "SILENCE_SECONDS", 30.0)
    monkeypatch.setattr(feed, "POLL_SECONDS", 0.02)


@pytest.fixture
def site():
    from support.served import served
    from support.workshop import station

    with served({"ada": 0, "hall/bob": 10}, [station("packing", 5, 5)]) as site:
        yield site
