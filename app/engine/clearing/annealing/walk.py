"""Metropolis steps over a library. A state holds the schedule chosen for each unit."""

from typing import NamedTuple

import numpy as np

from app.engine.clearing.annealing.library import LEVELS, Library
from app.engine.linear.arrays import Floats, Ints
from app.engine.runtime.kernels import inner_kernel, kernel

# A move changes a second unit this often, so that one can take over from another.
_PAIRED = 0.8
# Beyond this many temperatures a move is as good as never accepted.
_HOPELESS = 12.0


class Proposals(NamedTuple):
    """Schedules, each repeated in proportion to how often it should be tried."""

    anywhere: Ints
    by_period: Ints


@inner_kernel
def _uniform(seed: Ints) -> float:
    """From a 64-bit linear congruential generator, whose state the caller owns."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return float((seed[0] >> 11) & (2**53 - 1)) / 2**53


@inner_kernel
def _draw(among: Ints, seed: Ints) -> int:
    return int(among[int(_uniform(seed) * len(among))])


@inner_kernel
def _moved(library: Library, rows: tuple[int, int, int, int], level: int) -> float:
    change = library.change
    return float(change[rows[0], level] - change[rows[1], level] + change[rows[2], level] - change[rows[3], level])


@inner_kernel
def _rows(library: Library, move: tuple[int, int, int, int], t: int) -> tuple[int, int, int, int]:
    return library.row[move[0], t], library.row[move[1], t], library.row[move[2], t], library.row[move[3], t]


@inner_kernel
def _climb(library: Library, rows: tuple[int, int, int, int], table: Floats, level: int) -> tuple[int, float]:
    """A period's terms are concave in the price. Returns the level of their new peak, and the rise on the way."""
    start = peak = table[level] + _moved(library, rows, level)
    for way in (1, -1):
        while 0 <= level + way < LEVELS:
            value = table[level + way] + _moved(library, rows, level + way)
            if value <= peak:
                break
            level, peak = level + way, value
        if peak > start:
            break
    return level, peak - start


@inner_kernel
def _try(
    library: Library, move: tuple[int, int, int, int], temperature: float, table: Floats, levels: Ints, seed: Ints
) -> bool:
    """`move` is a new schedule and the one it replaces, twice. `levels` has each period's peak and a spare row."""
    first, end, loss = library.first_period, library.end_period, library.loss
    begin = min(first[move[0]], first[move[1]], first[move[2]], first[move[3]])
    stop = max(end[move[0]], end[move[1]], end[move[2]], end[move[3]])
    # At today's prices the move's cost is a lower bound, which turns most moves away.
    rise = loss[move[0]] - loss[move[1]] + loss[move[2]] - loss[move[3]]
    for t in range(begin, stop):
        rise += _moved(library, _rows(library, move, t), levels[0, t])
    if rise > _HOPELESS * temperature:
        return False
    allowed = -temperature * np.log(1.0 - _uniform(seed))
    for t in range(begin, stop):
        if rise > allowed:
            return False
        rows, levels[1, t] = _rows(library, move, t), -1
        if rows[0] != rows[1] or rows[2] != rows[3]:
            levels[1, t], more = _climb(library, rows, table[t], levels[0, t])
            rise += more
    if rise > allowed:
        return False
    for t in range(begin, stop):
        if levels[1, t] >= 0:
            rows, levels[0, t] = _rows(library, move, t), levels[1, t]
            for level in range(LEVELS):
                table[t, level] += _moved(library, rows, level)
    return True


@inner_kernel
def _walk(
    library: Library, tried: Proposals, state: Ints, steps: int, heat: float, table: Floats, levels: Ints, seed: Ints
) -> None:
    for _ in range(steps):
        one = _draw(tried.anywhere, seed)
        unit = library.owner[one]
        old, other, other_old = state[unit], 0, 0
        if one == old:
            continue
        if _uniform(seed) < _PAIRED:
            begin = min(library.first_period[one], library.first_period[old])
            t = begin + int(_uniform(seed) * (max(library.end_period[one], library.end_period[old]) - begin))
            other = _draw(tried.by_period[begin if library.row[one, t] == library.row[old, t] else t], seed)
            other_old = state[library.owner[other]]
            if library.owner[other] == unit:
                continue
        if _try(library, (one, old, other, other_old), heat, table, levels, seed):
            state[unit] = one
            if other != other_old:
                state[library.owner[other]] = other


@kernel
def walk(library: Library, tried: Proposals, states: Ints, steps: int, temperature: float, seed: Ints) -> Floats:
    """Take each state this many steps, in place. Returns the total lost opportunity of each."""
    periods, totals = len(library.imbalance), np.zeros(len(states))
    levels = np.zeros((2, periods), dtype=np.int64)
    for index, state in enumerate(states):
        table = library.imbalance.copy()
        for schedule in state:
            for t in range(library.first_period[schedule], library.end_period[schedule]):
                for level in range(LEVELS):
                    table[t, level] += library.change[library.row[schedule, t], level]
        for t in range(periods):
            levels[0, t] = np.argmax(table[t])
        _walk(library, tried, state, steps, temperature, table, levels, seed)
        for schedule in state:
            totals[index] += library.loss[schedule]
        for t in range(periods):
            totals[index] += table[t, levels[0, t]]
    return totals
