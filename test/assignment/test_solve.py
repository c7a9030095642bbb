"""The contract of `solve` and `match`: known answers, and what input they take."""

import doctest
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_matrix

import mrta_interval
from mrta_interval import solve
from mrta_interval.assignment.matching import match
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices import read_matrix


def test_agrees_with_lius_own_program():
    solution = solve([[8, 10, -4.5], [0, 12, 6], [18, -3, 5.138]], maximize=True)
    assert solution.assignment.tolist() == [1, 2, 0]
    assert solution.cost == 34
    assert_allclose(solution.lower, [[-inf, 1.5, -inf], [-inf, -inf, -2.5], [9.138, -inf, -inf]])
    assert_allclose(solution.upper, [[16.862, inf, 4], [18.862, 20.5, inf], [inf, 20, 14]])
    assert_allclose(solution.margins, [[8.862, 8.5, 8.5], [18.862, 8.5, 8.5], [8.862, 23, 8.862]])


@pytest.mark.parametrize(
    ("costs", "assignment", "cost"),
    [
        ([[inf, inf, 5], [inf, inf, inf], [inf, 2, inf]], [2, -1, 1], 7),
        ([[inf, 2, inf], [inf, 6, inf], [4, inf, 9]], [1, -1, 0], 6),
        ([[inf, 90, inf], [inf, 2, inf], [inf, 70, inf], [30, inf, 4]], [-1, 1, -1, 2], 6),
        ([[inf, 12, 9], [9, inf, 7]], [2, 0], 18),
        ([[7e17], [6e17]], [-1, 0], 6e17),
        ([[1, 1e300], [2, inf]], [1, 0], 1e300),
        ([[1.7e308, -1.7e308], [1.6e308, 1.7e308]], [1, 0], 1.6e308 - 1.7e308),
        (np.ones((4, 4)), [0, 1, 2, 3], 4),
        ([[inf]], [-1], 0),
        ([[3]], [0], 3),
        (np.empty((0, 3)), [], 0),
        (np.empty((2, 0)), [-1, -1], 0),
        (np.empty((0, 0)), [], 0),
    ],
)
def test_cases_that_broke_other_tools(costs, assignment, cost):
    costs = np.array(costs, dtype=float)
    assert match(costs).tolist() == assignment
    for sign in (1, -1):
        solution = solve(sign * costs, maximize=sign < 0)
        assert solution.assignment.tolist() == assignment
        assert solution.cost == sign * cost
        assert solution.lower.shape == solution.upper.shape == solution.margins.shape == costs.shape


@pytest.mark.parametrize(
    ("name", "optimum"), [("100", 305), ("200", 475), ("400", 804), ("800", 1552), ("p800", 2239)]
)
def test_finds_the_published_optima(shared_data, name, optimum):
    costs = read_matrix(shared_data / "assignment" / f"assign{name}.txt").values
    assert solve(costs).cost == optimum


def test_a_forbidden_pair_tells_at_what_cost_it_would_be_taken():
    assert solve([[1, inf], [2, 5]]).lower[0, 1] == 4
    assert solve([[1, inf], [inf, 5]]).lower[0, 1] == -inf
    one_more_pair = solve([[1, inf], [2, inf]])
    assert one_more_pair.lower[:, 1].tolist() == [inf, inf]
    assert one_more_pair.margins.tolist() == [[1, inf], [1, inf]]


def test_a_huge_unmatched_cost_does_not_blur_its_own_threshold():
    assert solve([[0.25, 1e18], [0.5, 1.0]]).lower[0, 1] == 0.75


def test_a_total_beyond_the_largest_float_is_infinite():
    solution = solve([[1.5e308, 1.7e308], [1.7e308, 1.5e308]])
    assert (solution.assignment.tolist(), solution.cost) == ([0, 1], inf)
    assert solution.lower[0, 1] == pytest.approx(1.3e308)


def test_maximising_gives_no_negative_zero():
    solution = solve([[0, 0]], maximize=True)
    assert not np.signbit([solution.cost, solution.lower[0, 0], solution.upper[0, 1]]).any()


@pytest.mark.parametrize(
    "costs",
    [
        ((2, 1), (1, 2)),
        np.array([[2, 1], [1, 2]], dtype=np.uint8),
        np.array([[2, 1], [1, 2]], dtype=">f4", order="F"),
        np.array([[1.0, 2.0], [2.0, 1.0]])[::-1],
        [[Decimal(2), 1], [1, 2]],
    ],
)
def test_takes_any_real_matrix(costs):
    assert solve(costs).upper.tolist() == [[inf, 3], [3, inf]]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("container", [np.ma.array, list])
def test_masked_cells_are_forbidden(maximize, container):
    costs = np.ma.array([[nan, 2], [3, 0]], mask=[[True, False], [False, False]])
    assert solve(container(costs), maximize=maximize).assignment.tolist() == [1, 0]
    assert np.isnan(costs.data[0, 0])


@pytest.mark.parametrize("maximize", [False, True])
def test_neither_changes_nor_keeps_its_input(maximize):
    costs = np.array([[1.0, 2.0, 4.0], [3.0, 1.0, 0.0]])
    before = costs.copy()
    solution = solve(costs, maximize=maximize)
    assert_array_equal(costs, before)
    costs[:] = 0
    assert_array_equal(solution.costs, before)


@pytest.mark.parametrize(
    ("costs", "maximize", "message"),
    [
        ([[1, 2], [nan, 4]], False, r"\(robot 1, task 0\) is NaN"),
        ([[1, nan], [3, 4]], True, r"\(robot 0, task 1\) is NaN"),
        ([[1, None]], False, r"\(robot 0, task 1\) is NaN"),
        ([[1, -inf]], False, r"task 1\) is -inf; when minimising, inf forbids"),
        ([[1, inf]], True, r"task 1\) is inf; when maximising, -inf forbids"),
        ([[1, 2], [3, 4], [5]], False, "2 in row 0, 1 in row 2"),
        ([1, 2], False, r"not of shape \(2,\)"),
        (5, False, r"not of shape \(\)"),
        (np.ones((2, 2, 2)), False, r"not of shape \(2, 2, 2\)"),
        ([[1j]], False, "real numbers: its type is complex"),
        ([["1"]], False, "real numbers: its type is str"),
        ([[10**400]], False, "too large"),
        (csr_matrix(np.eye(2)), False, "dense matrix"),
    ],
)
def test_bad_input_is_named(costs, maximize, message):
    with pytest.raises(InputError, match=message):
        solve(costs, maximize=maximize)


def test_match_names_a_nan():
    with pytest.raises(ValueError, match=r"\(robot 0, task 1\) is NaN"):
        match(np.array([[1, nan], [inf, inf]]))


def test_the_docstring_example_runs():
    failed, tried = doctest.testmod(sys.modules[solve.__module__])
    assert tried > failed == 0


def test_importing_loads_no_scipy_and_solving_no_numba():
    program = (
        "import sys, mrta_interval; print('scipy' in sys.modules);"
        "mrta_interval.solve([[1]]); print('numba' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output.split() == ["False", "False"]


def test_the_package_exports_what_it_lists():
    assert all(callable(getattr(mrta_interval, name)) for name in mrta_interval.__all__)
    assert set(mrta_interval.__all__) <= set(dir(mrta_interval))
    assert not hasattr(mrta_interval, "slove")
