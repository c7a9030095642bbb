"""Every way of computing the intervals, against enumeration and against solving again."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

from mrta_interval import solve, warm_up
from mrta_interval.assignment.intervals import distances, kernel
from mrta_interval.assignment.matching import match
from mrta_interval.common.extras import pip_command
from support.interval_oracles import by_enumeration, by_solving_again

FAMILIES = {
    "uniform": lambda rng, n, m: rng.uniform(-1, 1, (n, m)),
    "integer ties": lambda rng, n, m: rng.integers(0, 3, (n, m)).astype(float),
    "rounded ties": lambda rng, n, m: rng.integers(1, 9, (n, m)) / 10,
    "all tied": lambda rng, n, m: rng.random((n, 1)) + rng.random(m),
    "plane": lambda rng, n, m: cdist(rng.random((n, 2)), rng.random((m, 2))),
    "corridor": lambda rng, n, m: cdist(rng.random((n, 1)), rng.random((m, 1))),
    "product": lambda rng, n, m: np.outer(rng.random(n), rng.random(m)),
    "sparse": lambda rng, n, m: _only(rng.random((n, m)) < 0.1, rng),
    "triangular": lambda rng, n, m: _only(np.tri(n, m, dtype=bool), rng),
    "three trades": lambda rng, n, m: _only(np.arange(n)[:, None] % 3 == np.arange(m) % 3, rng),
}


def _only(allowed, rng):
    return np.where(allowed, rng.random(allowed.shape), np.inf)


def _eliminate_from(nodes, monkeypatch):
    monkeypatch.setattr(distances, "_NUMPY_LIMIT", nodes)
    monkeypatch.setattr(distances, "_KERNEL_LIMIT", nodes)


@pytest.fixture(params=["numpy", "kernel"])
def _with_and_without_kernel(request):
    if request.param == "kernel":
        pytest.importorskip("numba")
    with kernel.using(kernel.compile_kernel() if request.param == "kernel" else None):
        yield


@pytest.fixture(params=[np.inf, 0], ids=["Floyd-Warshall", "elimination"])
def _each_method(request, monkeypatch, _with_and_without_kernel):
    _eliminate_from(request.param, monkeypatch)


@pytest.mark.usefixtures("_each_method")
@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1, 1e5, 1e12, 7e17, 1e307])
def test_small_matrices_agree_with_enumeration(scale):
    rng = np.random.default_rng(abs(int(np.log2(scale))))
    for family in list(FAMILIES.values())[:5] * 12:
        costs = family(rng, *rng.integers(1, 5, 2)) * scale
        costs[rng.random(costs.shape) < rng.choice([0, 0.3, 0.6])] = np.inf
        solution = solve(costs)
        lower, upper = by_enumeration(costs, solution.assignment)
        assert_allclose(solution.lower, lower, rtol=0, atol=1e-14 * scale)
        assert_allclose(solution.upper, upper, rtol=0, atol=1e-14 * scale)
        assert (solution.margins >= 0).all()
        assert_array_equal(match(costs), solution.assignment)

        mirrored = solve(-costs, maximize=True)
        assert_array_equal(mirrored.lower, -solution.upper)
        assert_array_equal(mirrored.upper, -solution.lower)


@pytest.mark.usefixtures("_each_method")
@pytest.mark.parametrize("shape", [(70, 70), (30, 90), (60, 55)])
@pytest.mark.parametrize("family", FAMILIES)
def test_larger_matrices_agree_with_solving_again(family, shape):
    rng = np.random.default_rng(2)
    costs = FAMILIES[family](rng, *shape)
    np.fill_diagonal(costs, np.minimum(costs.diagonal(), 99))  # The oracle needs a full matching.
    solution = solve(costs)
    assert (solution.margins >= 0).all()
    for robot in rng.choice(shape[0], 8):
        task = rng.integers(shape[1])
        for pair in {(robot, task), (robot, max(solution.assignment[robot], 0))}:
            ends = solution.upper if solution.assignment[robot] == pair[1] else solution.lower
            expected = by_solving_again(costs, solution.assignment, *pair)
            assert ends[pair] == pytest.approx(expected, rel=0, abs=1e-11)


@pytest.mark.usefixtures("_with_and_without_kernel")
@pytest.mark.parametrize(
    "shape",
    [
        *[(200, 200), (195, 220), (230, 200)],
        *(
            pytest.param(shape, marks=pytest.mark.thorough)
            for shape in [(250, 250), (245, 270), (280, 250)]
        ),
    ],
)
@pytest.mark.parametrize("family", FAMILIES)
def test_elimination_agrees_with_floyd_warshall_in_every_cell(family, shape, monkeypatch):
    costs = FAMILIES[family](np.random.default_rng(3), *shape)
    costs[:2] = costs[:, -3:] = np.inf
    _eliminate_from(0, monkeypatch)
    eliminated = solve(costs)
    _eliminate_from(np.inf, monkeypatch)
    plain = solve(costs)
    assert_allclose(eliminated.lower, plain.lower, rtol=0, atol=1e-12)
    assert_allclose(eliminated.upper, plain.upper, rtol=0, atol=1e-12)


@pytest.mark.usefixtures("_each_method")
@pytest.mark.parametrize("edge_share", [0.02, 0.2, 1])
@pytest.mark.parametrize("nodes", [1, 2, 17, 90])
def test_distances_with_missing_and_negative_edges_agree_with_scipy(nodes, edge_share):
    rng = np.random.default_rng(nodes)
    lengths = _only(rng.random((nodes, nodes)) < edge_share, rng)
    np.fill_diagonal(lengths, 0)
    heights = rng.random(nodes)
    climbs = heights - heights[:, None]  # These cancel along a cycle, so none becomes negative.
    expected = dijkstra(csgraph_from_dense(lengths, null_value=np.inf)) + climbs
    assert_allclose(distances.all_distances(lengths + climbs), expected, rtol=0, atol=1e-13)


@pytest.mark.usefixtures("_each_method")
@pytest.mark.parametrize("scale", [1, 1e305])
def test_rounding_in_ties_is_not_amplified(scale):
    costs = FAMILIES["all tied"](np.random.default_rng(4), 150, 150) * scale
    solution = solve(costs)
    ends = np.where(np.isfinite(solution.lower), solution.lower, solution.upper)
    assert_allclose(ends, costs, rtol=0, atol=1e-13 * scale)


def test_a_very_wide_matrix_is_not_padded():
    costs = np.random.default_rng(5).random((3, 300_000))  # Padded, it would need 720 GB.
    solution = solve(costs)
    second_best = np.partition(costs, 1, axis=1)[:, 1]
    assert_allclose(solution.upper.min(axis=1), second_best)
    assert_allclose(solve(costs.T).upper.min(axis=0), second_best)


@pytest.mark.parametrize("family", FAMILIES)
def test_warming_up_changes_no_result(family):
    pytest.importorskip("numba")
    costs = FAMILIES[family](np.random.default_rng(6), 61, 63)
    with kernel.using(None):
        plain = solve(costs)
        assert warm_up()
        assert kernel.loaded()
        compiled = solve(costs)
    assert_array_equal(compiled.lower, plain.lower)
    assert_array_equal(compiled.upper, plain.upper)


def test_warming_up_without_numba_says_what_to_install(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(kernel, "compile_kernel", kernel.compile_kernel.__wrapped__)
    assert not warm_up()
    assert pip_command("fast") in caplog.text
    assert solve([[1]]).cost == 1
