"""How long the adaptive machines take, in CPU time: python -m benchmarks.engine_speed [--quick]"""

import argparse
import json
from collections.abc import Iterator
from itertools import islice
from time import process_time

import numpy as np

from app.choice.adaptive import AdaptiveIndividual, AdaptivePopulation, warm_up
from app.choice.machine import Answer, Plan, random_set
from benchmarks.studies_with_truth import ANSWERS_EACH, COMPROMISE, Setting, crowd_steps, print_table


def summary(seconds: list[float], state: str) -> list[object]:
    median, slow = np.percentile(seconds, [50, 95]) * 1000
    return [f"{median:.0f}", f"{slow:.0f}", f"{len(state) / 1000:.0f}"]


def person_row(n: int, k: int, runs: int) -> list[object]:
    """The whole cycle inside a participant's request, from JSON to JSON."""
    setting, seconds, largest = Setting.person(n, k, 2, lapse=0.05), [], ""
    for seed in range(runs):
        (crowd, rng), plan = setting.draw(seed), Plan(n, k, seed)
        machine = AdaptiveIndividual(plan)
        questions, state = machine.ask(), json.dumps(machine.save())
        while questions:
            answer = Answer(questions[0].options, crowd.choose(questions[0].options, 2, rng))
            start = process_time()
            machine = AdaptiveIndividual(plan, json.loads(state))
            machine.tell([answer])
            questions = machine.ask()
            machine.estimate()
            state = json.dumps(machine.save())
            seconds.append(process_time() - start)
            largest = max(largest, state, key=len)
    return [n, k, *summary(seconds, largest)]


def crowd_row(n: int, at_once: int, steps: int, earlier: int) -> list[object]:
    """The worker's cycle of tell, ask and estimate, after `earlier` answers to random sets."""
    crowd, rng = Setting(n, COMPROMISE, lapse=0.05, noise=1).draw(0)
    machine = AdaptivePopulation(Plan(n, 3))
    sets = [random_set(rng, n, 3) for _ in range(earlier)]
    positions = [crowd.draw_position(rng) for _ in range(earlier // ANSWERS_EACH + 1)]
    machine.tell(
        [
            Answer(options, crowd.choose(options, positions[row // ANSWERS_EACH], rng), 10**6 + row // ANSWERS_EACH)
            for row, options in enumerate(sets)
        ]
    )
    seconds, start = [], process_time()
    for _ in islice(crowd_steps(machine, crowd, rng, at_once), steps):
        machine.estimate()
        seconds.append(process_time() - start)
        start = process_time()
    rate = at_once * len(seconds) / sum(seconds)
    return [n, f"{earlier:,}", at_once, *summary(seconds, json.dumps(machine.save())), f"{rate:.0f}"]


def crowd_rows(quick: bool) -> Iterator[list[object]]:
    cases = [(20, 1, 300, 0), (20, 100, 10, 0), (200, 50, 40, 0)]
    long_cases = [(20, 1, 60, 50_000), (20, 100, 10, 50_000), (200, 50, 10, 50_000), (2000, 50, 5, 50_000)]
    for n, at_once, steps, earlier in cases if quick else cases + long_cases:
        yield crowd_row(n, at_once, steps // 5 if quick else steps, earlier)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    quick = parser.parse_args().quick
    warm_up()
    times = ["median, ms", "95th percentile, ms", "state, kB"]
    people = [(20, 3, 1)] if quick else [(20, 3, 6), (20, 10, 3), (100, 3, 1), (100, 10, 1)]
    print_table("One person's next question", ["n", "k", *times], (person_row(*case) for case in people))
    header = ["n", "earlier answers", "answers a batch", *times, "answers a second"]
    print_table("A population's batch", header, crowd_rows(quick))


if __name__ == "__main__":
    main()
