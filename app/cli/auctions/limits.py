"""The sizes that the command line refuses at once. None of the service's limits apply, only what cannot fit."""

import sys

from app.cli.auctions.memory import usable_bytes
from app.formats.imports.draft import MOST_PERIODS
from app.market.limits import Limits

# The least memory, in bytes, that one of each takes by the time that it is solved.
_BYTES_EACH = {"max_unzipped_bytes": 8, "max_order_periods": 100, "max_network_periods": 100, "max_steps": 100}


class LocalLimits(Limits):
    def describe(self, limit: str) -> str:
        reason = "that the free memory allows" if limit in _BYTES_EACH else "that can be solved"
        return f"the {getattr(self, limit):,} {reason}"


def local_limits() -> LocalLimits:
    memory = usable_bytes()
    unlimited = {name: sys.maxsize if isinstance(usual, int) else sys.float_info.max for name, usual in Limits()}
    fitting = {name: memory // size for name, size in _BYTES_EACH.items()}
    return LocalLimits.model_validate(
        unlimited | fitting | {"max_periods": MOST_PERIODS, "max_nesting": Limits().max_nesting}
    )
