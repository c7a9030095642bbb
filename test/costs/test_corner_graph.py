import math

import numpy as np
import pytest

from mrta_interval.costs import corner_graph
from mrta_interval.costs.corner_graph import CornerGraph
from support.path_oracle import cluttered, lengths_by_scipy


def floor(seed):
    random = np.random.default_rng(seed)
    free = np.pad(cluttered(random, tuple(random.integers(1, 32, 2))), 1)
    return random, free, np.flatnonzero(free), lengths_by_scipy(free)


@pytest.mark.parametrize("seed", range(40))
def test_all_lengths_match_a_search_of_every_cell(seed):
    _, free, cells, expected = floor(seed)
    np.testing.assert_allclose(CornerGraph(free).lengths(cells, cells), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_paths_are_shortest_and_cut_no_corner(seed):
    random, free, cells, expected = floor(seed)
    graph = CornerGraph(free)
    for start, end in random.integers(cells.size, size=(15, 2)):
        path = graph.path(cells[start], cells[end])
        if expected[start, end] == math.inf:
            assert path.size == 0
            continue
        rows, columns = np.divmod(path, free.shape[1])
        steps = np.hypot(np.diff(rows), np.diff(columns))
        assert (path[0], path[-1]) == (cells[start], cells[end])
        assert free[rows, columns].all()
        assert (free[rows[1:], columns[:-1]] & free[rows[:-1], columns[1:]]).all()
        assert (steps < 1.5).all()
        assert steps.sum() == pytest.approx(expected[start, end])


@pytest.mark.parametrize("kept_bytes", [0, 2**20])
def test_what_is_kept_between_calls_changes_no_length(monkeypatch, kept_bytes):
    monkeypatch.setattr(corner_graph, "KEPT_BYTES", kept_bytes)
    monkeypatch.setattr(corner_graph, "_NUMBERS_AT_A_TIME", 200)
    random = np.random.default_rng(0)
    free = np.pad(random.random((12, 12)) > 0.2, 1)
    graph, cells, expected = CornerGraph(free), np.flatnonzero(free), lengths_by_scipy(free)
    for _ in range(40):
        sources, ends = (random.permutation(20)[: random.integers(12)] * 5 for _ in range(2))
        lengths = graph.lengths(cells[sources], cells[ends])
        np.testing.assert_allclose(lengths, expected[np.ix_(sources, ends)])
        assert graph.count_unsearched(cells[sources]) == (0 if kept_bytes else sources.size)
