"""xdist's workers each collect the tests, and refuse to run any unless they all get the same."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Prints the ids of both tiers, with the clock ahead by some seconds.
COLLECT = """
import sys, time, pytest

class Printer:
    def pytest_itemcollected(self, item):
        print("collected:", ascii(item.nodeid))

time.time = lambda real=time.time: real() + int(sys.argv[1])
time.time_ns = lambda real=time.time_ns: real() + int(sys.argv[1]) * 10**9
sys.exit(pytest.main(["--collect-only", "-qqs", "-p", "no:cacheprovider"], [Printer()]))
"""
TWO_TIERS = """
import pytest

@pytest.mark.parametrize("size", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_size(size): ...

@pytest.mark.thorough
def test_long(): ...
"""


def python(*arguments, folder=ROOT, **variables):
    ended = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout.splitlines()


def collect(hash_seed, seconds_ahead, zone):
    """`datetime.now` cannot be patched, but it follows the zone."""
    lines = python("-c", COLLECT, seconds_ahead, PYTHONHASHSEED=str(hash_seed), TZ=zone)
    return [line for line in lines if line.startswith("collected:")]


@pytest.mark.thorough
def test_ids_depend_on_neither_the_time_nor_the_hash_seed(request):
    first = collect(1, 0, "WEST+12")
    assert any(request.node.name in line for line in first)
    # A small set often has the same order under two seeds.
    for seed in (2, 3, 4):
        assert collect(seed, seed * 10_000_019, "EAST-13:17") == first


@pytest.mark.parametrize(
    ("flags", "names"),
    [([], ["test_size[1]"]), (["--thorough"], ["test_size[2]", "test_long"])],
    ids=["quick", "thorough"],
)
def test_a_test_is_in_one_tier(tmp_path, flags, names):
    (tmp_path / "test").mkdir()
    (tmp_path / "test/test_two.py").write_text(TWO_TIERS)
    for name in ("pyproject.toml", "test/conftest.py"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    lines = python("-m", "pytest", "--collect-only", "-q", *flags, folder=tmp_path)
    assert [line.split("::")[1] for line in lines if line.startswith("test/test_two.py::")] == names
