"""Programs that some tests need beyond Python's packages."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# At Python's usual 700, looking for garbage takes much of the time of the tests and of their tools.
OBJECTS_BETWEEN_COLLECTIONS = 200_000


def installed(name):
    """Its path. If it is missing the test is skipped, except in CI. `uv run` leaves uv's own path in $UV."""
    path = shutil.which(os.environ.get("UV", name) if name == "uv" else name)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")
    return path
