"""The example files of other tools, changed and imported."""

import copy
import json
from pathlib import Path

import pytest

from app.formats.imports import ImportOptions, import_file

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
published = pytest.mark.skipif(not SHARED.exists(), reason="the published files are not beside the checkout")

PGLIB = json.loads((ROOT / "examples/pglib-uc.json").read_text())
UCJL = json.loads((ROOT / "examples/unitcommitment-jl.json").read_text())
FILES = {"pglib-uc": PGLIB, "unitcommitment-jl": UCJL}


def read(format, changes=None, limits=None, **options):
    """Import the format's example, after setting each `a > b > c` path of `changes`."""
    data = copy.deepcopy(FILES[format])
    for path, value in (changes or {}).items():
        *parents, last = path.split(" > ")
        node = data
        for key in parents:
            node = node.setdefault(key, {})
        node[last] = value
    auction, warnings, *_ = import_file(format, json.dumps(data).encode(), ImportOptions(**options), limits)
    return auction, {order.id: order for order in auction.orders}, "\n".join(warnings)
