"""How evenly conditions end when people leave and come back, and how often unequal drop-out is warned of.

People arrive on a simulated clock, and the real allocation assigns them. No database or server takes part.
"""

import argparse
import heapq
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mean

from app.store.participants import Assigned
from app.studies.design.design import Design
from app.studies.participation.allocation import Allocation
from app.studies.participation.dropout import Headcount, differs, dispositions
from benchmarks.studies_with_truth import print_table

PAGES, SECONDS_A_PAGE = 6, 50
AWAY_SECONDS = 2400  # longer than a place is held


@dataclass(frozen=True)
class Crowd:
    gap_seconds: float  # between arrivals, on average
    leaving: tuple[float, float]  # the share of each condition who stop midway
    returning: float = 0  # the share of those who come back and finish
    capped: bool = False
    wanted: int = 100


def finishers(crowd: Crowd, seed: int) -> Counter[str]:
    """Recruiting goes on until `wanted` people have finished, and those under way may then finish too."""
    rng, design = random.Random(seed), Design.checked({"items": list("abcd"), "conditions": ["a", "b"], "seed": seed})
    people: list[Assigned] = []
    events: list[tuple[float, int, bool]] = []  # when, who, and whether it is their last answer
    now, finished = 1.0, Counter[str]()

    def state(moment: float) -> tuple[Allocation, int | None]:
        disposition = dispositions(people, moment, design.abandon_minutes)
        taken = len([each for each in disposition if each != "timed_out"])
        return Allocation(design, people, disposition), crowd.wanted - taken if crowd.capped else None

    def play(until: float) -> None:
        while events and events[0][0] <= until:
            moment, who, is_last = heapq.heappop(events)
            person = people[who]
            if crowd.capped and moment - person.seen_at > 60 * design.abandon_minutes:
                allocation, free = state(moment)
                if not (free > 0 and allocation.has_room(person.condition, free)):
                    continue
            people[who] = person._replace(seen_at=moment)
            if is_last:
                people[who] = people[who]._replace(outcome="completed")
                finished[person.condition] += 1

    while True:
        play(now)
        if finished.total() >= crowd.wanted:
            break
        allocation, free = state(now)
        if free is None or free > 0:
            condition, slot = allocation.assign(design.conditions, free)
            for moment, is_last in _visit(crowd, crowd.leaving[design.conditions.index(condition)], now, rng):
                heapq.heappush(events, (moment, len(people), is_last))
            people.append(Assigned(slot, condition, False, None, None, now, now))
        now += rng.expovariate(1 / crowd.gap_seconds) if free is None or free > 0 else 60
    play(now + 3 * AWAY_SECONDS)
    return finished


def _visit(crowd: Crowd, leaving: float, now: float, rng: random.Random) -> list[tuple[float, bool]]:
    pace, leaves_at = rng.lognormvariate(0, 0.4), rng.randrange(PAGES) if rng.random() < leaving else None
    answers = []
    for page in range(PAGES):
        if page == leaves_at:
            if rng.random() >= crowd.returning:
                break
            now += AWAY_SECONDS
        now += pace * rng.expovariate(1 / SECONDS_A_PAGE)
        answers.append((now, page == PAGES - 1))
    return answers


CROWDS = {
    "half of one condition quit; an arrival every 5 min": Crowd(300, (0.5, 0)),
    "the same, every 30 s": Crowd(30, (0.5, 0)),
    "the same, every 8 s": Crowd(8, (0.5, 0)),
    "a fifth of both quit; every 8 s": Crowd(8, (0.2, 0.2)),
    "half of one time out, return and finish; every 5 min": Crowd(300, (0.5, 0), returning=1),
    "half of one leave, and half of those return; every 30 s": Crowd(30, (0.5, 0), returning=0.5),
    "the same, with a cap of 100": Crowd(30, (0.5, 0), returning=0.5, capped=True),
}
DROPOUTS = [(0.2, 0.2), (0.5, 0.5), (0.2, 0.2, 0.2, 0.2), (0.3, 0.1), (0.5, 0.1)]
FIRST_SEED = 1000  # lower ones were used in choosing the rule


def balance_rows(runs: int) -> Iterator[list[object]]:
    for name, crowd in CROWDS.items():
        ends = [finishers(crowd, FIRST_SEED + run) for run in range(runs)]
        gaps = [abs(each["a"] - each["b"]) for each in ends]
        yield [name, round(mean(each.total() for each in ends)), f"{mean(gaps):.1f}", max(gaps)]


def warning_rows(runs: int) -> Iterator[list[object]]:
    """With a look after every ten of 200 people, and another once the study is closed."""
    for shares in DROPOUTS:
        while_open = at_close = 0
        for run in range(runs):
            rng, heads, seen = random.Random(FIRST_SEED + run), [Headcount() for _ in shares], False
            for person in range(200):
                theirs = person % len(shares)
                heads[theirs]["timed_out" if rng.random() < shares[theirs] else "counted"] += 1
                seen = seen or (person % 10 == 9 and differs(heads, provisional=True))
            while_open += int(seen)
            at_close += int(differs(heads, provisional=False))
        yield [", ".join(f"{each:.0%}" for each in shares), f"{while_open / runs:.1%}", f"{at_close / runs:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the runs")
    runs = 3 if parser.parse_args().quick else 30
    print_table("Balance", ["people", "finishers", "mean gap", "largest gap"], balance_rows(runs))
    print_table("Warnings", ["drop-out by condition", "at any look while open", "once closed"], warning_rows(20 * runs))


if __name__ == "__main__":
    main()
