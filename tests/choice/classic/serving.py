"""Runs a shared machine as the server does: from a queue that lags behind the answers."""

from collections import deque

import numpy as np

from app.choice.machine import Answer, random_set
from app.choice.people import Crowd


def crowd_of(n, pi, seed, **settings):
    return Crowd(tuple(np.random.default_rng([seed, 1]).permutation(n).tolist()), pi, **{"fixed": False} | settings)


def serve(machine, crowd, each=200, batch=4, most=200_000):
    """People come one by one for `each` answers. Each batch is told only after the next one has been dealt."""
    plan, rng, late, given = machine.plan, np.random.default_rng([machine.plan.seed, 2]), deque(), 0
    while given < most and (questions := machine.ask(4 + 3 * batch if plan.repeats else 64)):
        offers, answers = deque(question.options for question in questions), []
        for _ in range(batch):
            if given % each == 0:
                position, seen = crowd.draw_position(rng), set()
            unseen = (options for options in offers if plan.repeats or frozenset(options) not in seen)
            options = next(unseen, None) or random_set(rng, plan.n, plan.k)
            offers.rotate(-1)
            seen.add(frozenset(options))
            answers.append(Answer(options, crowd.choose(options, position, rng), given // each))
            given += 1
        late.append(answers[::-1])
        if len(late) > 1:
            machine.tell(late.popleft())
    return machine.estimate()


def facing(found, crowd):
    """π and its intervals, in the direction of the truth."""
    if found.ordering:
        way = 1 if found.ordering.index(crowd.ordering[0]) < found.ordering.index(crowd.ordering[-1]) else -1
    else:
        way = min((1, -1), key=lambda way: np.abs(np.subtract(found.pi[::way], crowd.pi)).max())
    return np.array(found.pi[::way]), np.array(found.pi_interval[::way])
