import gc

import pytest

from app.startup import begin_loading, end_loading

# The engine is tested with its libraries loaded as the product loads them.
begin_loading()
pytest.register_assert_rewrite("tests.support")

from tests.support.fixtures import *  # noqa: E402, F403
from tests.support.tools import OBJECTS_BETWEEN_COLLECTIONS  # noqa: E402

# These hold the longest tests. Begun last, one would keep the run going on a single core.
LONGEST = (
    "tests/api/test_clients.py",
    "tests/deploy/test_image.py",
    "tests/jobs/test_season_faults.py",
    "tests/releases/",
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    end_loading()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
