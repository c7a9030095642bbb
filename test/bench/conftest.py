import pytest

from support.stopwatch import Stopwatch


@pytest.fixture
def clock():
    return Stopwatch()
