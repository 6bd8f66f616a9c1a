import pytest

from tests.engine.support.solved import GRIDS, MARKETS, Solved, feasible, seeds


@pytest.fixture(scope="session", params=[*seeds(MARKETS), *(f"grid {seed}" for seed in seeds(GRIDS))])
def drawn(request):
    """A feasible random market under every rule. Pytest runs all the tests of one before it draws the next.

    A grid is solved by the methods of a large one.
    """
    is_grid = isinstance(request.param, str)
    return Solved(feasible(request.param, meshed=is_grid), large=is_grid)
