"""Commitments such as another engine might bring."""

import random

from tests.engine.support.solved import draws


def guessed(seed, **shape):
    """Random markets, each with switches drawn at random and the welfare that they allow: often minus infinity."""
    for reference in draws(seed, backstop=0.9, **shape):
        pick = random.Random(str(reference.request)).choice
        if all(reference.true_sets.values()):
            sets = {agent: [pick(choices)] for agent, choices in reference.true_sets.items()}
            given = [
                {"id": name, "on": list(state)} if isinstance(state, tuple) else {"id": name, "active": state}
                for (choice,) in sets.values()
                for name, state in choice.switches.items()
            ]
            yield reference, given, reference.best_welfare(sets)


def second_rate(seed, **shape):
    """A market with commitments that are feasible but not the best."""
    return next(each for each in guessed(seed, **shape) if each[2] > -float("inf") and each[2] < each[0].welfare - 1)
