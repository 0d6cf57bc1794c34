import pytest

from sparepath.mip.linear import LinearProgram
from sparepath.model import Budget


@pytest.fixture
def cover():
    """One row that needs 10 units, from columns that cost 1 to 6 and hold 3 units each."""
    lp = LinearProgram()
    row = lp.add_row(lower=10)
    for cost in range(1, 7):
        lp.add_column(cost, [(row, 1.0)], upper=3)
    return lp


def test_values_and_duals(cover):
    solution = cover.solve(Budget())
    assert (solution.objective, list(solution.values), list(solution.duals)) == (22, [3, 3, 3, 1, 0, 0], [4])


def test_removing_columns_keeps_the_order_of_the_rest(cover):
    cover.remove_columns([1, 4])
    assert list(cover.solve(Budget()).values) == [3, 3, 3, 1]
    cover.remove_columns([0, 1])
    cover.add_column(5, [(0, 1.0)])
    assert list(cover.solve(Budget()).values) == [3, 0, 7]


def test_no_solution_and_no_time(cover):
    assert cover.solve(Budget.of(0)) is None
    cover.add_row([(0, 1.0)], lower=4)
    assert cover.solve(Budget()) is None
