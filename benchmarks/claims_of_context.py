"""Worlds with written sets, and what the headline says of them. Their people are not those whom a plan simulates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from app.choice.log import ChoiceLog, no_progress
from app.choice.machine import Estimate
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.context.goal import ContextGoal
from app.studies.goals.context.results import ContextResults
from app.studies.goals.context.settings import ContextSettings
from app.studies.goals.fitted import NumberedLog
from app.studies.lifecycle.proposals import Proposal, added_to
from app.studies.lifecycle.set_sheets import WrittenSets
from app.studies.materials.numbers import quantity_in
from app.studies.results.comparison import ConditionResults, compare
from app.studies.simulation.planning import PlanPoint, for_power

Streams = Callable[[int], Iterator[np.random.Generator]]
# Gives each person's choice, as a place in their set: A, B or the third. `arm` is 0 where A is the target, and else 1.
Choose = Callable[[np.random.Generator, np.ndarray], np.ndarray]

HEADPHONES = [
    {"name": "Price", "better": "lower", "a": "€80", "b": "€120"},
    {"name": "Battery", "better": "higher", "a": "20 hours", "b": "30 hours"},
]
TEXTBOOK = np.array([[80, 20], [120, 30], [40, 10], [160, 40]])  # A, B, and one more step beyond A, and beyond B


@cache
def goal_of(effects: tuple[str, ...]) -> ContextGoal:
    """The builder's own sets, with one product for each of the `effects`."""
    written = WrittenSets()
    for number, effect in enumerate(effects):
        written = added_to(
            written, Proposal.checked({"category": f"p{number}", "effects": [effect], "attributes": HEADPHONES})
        )
    return ContextGoal(ContextSettings.checked(written.model_dump() | {"strategy": "random", "prompt": "Which?"}))


def proposed(closer: bool) -> np.ndarray:
    """The attributes of A, B and the extreme beyond each."""
    wish = {"category": "p", "effects": ["compromise"], "attributes": HEADPHONES, "closer": closer}
    items = added_to(WrittenSets(), Proposal.checked(wish)).items
    return np.array([[quantity_in(text, "en").value for text in item.attributes.values()] for item in items])


def shifted(shift: float, liking: float = 0.5, third: float = 0.1) -> Choose:
    def choose(rng: np.random.Generator, arm: np.ndarray) -> np.ndarray:
        takes_b = rng.random(len(arm)) >= liking + shift * (0.5 - arm)
        return np.where(rng.random(len(arm)) < third, 2, takes_b)

    return choose


def ideals(options: np.ndarray, bonus: float, minds_value: bool = False, sets_each: int = 1) -> Choose:
    """Fixed ideals along the line from A to B as they were typed, with a `bonus` in logits for the middle.

    Those who mind value also lose by how far an option lies off that line, at the same rate."""
    steps = (options - [80, 20]) / [40, 10]
    along, off = steps.mean(axis=1), np.abs(steps[:, 0] - steps[:, 1]) / 2

    def choose(rng: np.random.Generator, arm: np.ndarray) -> np.ndarray:
        shown = np.array([[0, 1, 2], [0, 1, 3]])[arm]
        places = along[shown]
        distances = np.abs(places - rng.normal(0.5, 1, (len(arm) // sets_each, 1)).repeat(sets_each, axis=0))
        if minds_value:
            distances += off[shown]
        return np.argmax(bonus * np.eye(3)[arm] - distances / 0.3 + rng.gumbel(size=places.shape), axis=1)

    return choose


def _by_weights(rng: np.random.Generator, steps: np.ndarray) -> np.ndarray:
    on_battery = rng.random((len(steps), 1))
    return (on_battery * steps[..., 1] - (1 - on_battery) * steps[..., 0]) / 0.3


def _in_two_camps(rng: np.random.Generator, steps: np.ndarray) -> np.ndarray:
    own = rng.normal(rng.integers(2, size=(len(steps), 1)), 0.2)
    return -np.abs(steps.mean(axis=2) - own) / 0.3


def _by_sharp_ideals(rng: np.random.Generator, steps: np.ndarray) -> np.ndarray:
    return -np.abs(steps.mean(axis=2) - rng.normal(0.5, 1, (len(steps), 1))) / 0.1


# The closer pair's distance was not chosen for these. Each gives utilities from attributes that are 0 at A and 1 at B.
OTHER_TASTES = {"weigh the attributes": _by_weights, "two camps": _in_two_camps, "sharp ideals": _by_sharp_ideals}


def with_tastes(name: str, options: np.ndarray, bonus: float) -> Choose:
    steps = (options - [80, 20]) / [40, 10]

    def choose(rng: np.random.Generator, arm: np.ndarray) -> np.ndarray:
        utilities = OTHER_TASTES[name](rng, steps[np.array([[0, 1, 2], [0, 1, 3]])[arm]])
        return np.argmax(bonus * np.eye(3)[arm] + utilities + rng.gumbel(size=utilities.shape), axis=1)

    return choose


@dataclass(frozen=True)
class World:
    effects: tuple[str, ...]
    people: int
    products: Callable[[np.random.Generator], Sequence[Choose]]
    sets_each: int = 1  # of a product's two

    def draw(self, rng: np.random.Generator) -> NumberedLog:
        """Person by person, so that the first rows are what an earlier look would have seen."""
        goal = goal_of(self.effects)
        table = np.array([[goal.listed.numbers[option] for option in each.options] for each in goal.sets], np.int32)
        blocks = np.tile([0, 1], (len(self.effects), self.people * self.sets_each // 2, 1))
        arms = rng.permuted(blocks, axis=2).reshape(len(self.effects), -1)
        places = np.array([choose(rng, arm) for choose, arm in zip(self.products(rng), arms, strict=True)])
        numbers = (arms.T + 2 * np.arange(len(arms))).ravel().astype(np.int32)
        person = np.repeat(np.arange(self.people, dtype=np.int32), len(arms) * self.sets_each)
        log = ChoiceLog(goal.listed.count, table[numbers], table[numbers, places.T.ravel()], person)
        return NumberedLog(goal.listed.ids, [], log, True, numbers)

    def stored(self, whole: NumberedLog, people: int | None = None) -> ContextResults:
        rows = whole.log.person < (people or self.people)
        seen = NumberedLog(whole.ids, [], whole.log.take(rows), True, whole.set_numbers[rows])
        found = goal_of(self.effects).analyse(seen, no_progress, {}).results
        return found.model_copy(update={"answers": len(seen.log), "participants": seen.log.people})

    def headline(self, stored: ContextResults, provisional: bool = False) -> str:
        return goal_of(self.effects).described(stored.model_copy(update={"provisional": provisional})).summary


def alike(effects: Sequence[str], people: int, choose: Choose, sets_each: int = 1) -> World:
    return World(tuple(effects), people, lambda _: [choose] * len(effects), sets_each)


def scattered(mean: float, spread: float, people: int = 200) -> World:
    return World(("attraction",) * 6, people, lambda rng: [shifted(each) for each in rng.normal(mean, spread, 6)])


def shares(rows: Sequence[Sequence[bool]]) -> list[object]:
    return [len(rows), *(f"{share:.1%}" for share in np.mean(rows, axis=0))]


def claims_something(headline: str) -> bool:
    return not headline.startswith("There is no clear") and "no effect that can be measured" not in headline


def headlines(world: World, streams: Iterator[np.random.Generator]) -> list[str]:
    return [world.headline(world.stored(world.draw(rng))) for rng in streams]


THREE = ("attraction", "compromise", "similarity")


def closed_rows(streams: Streams) -> Iterator[list[object]]:
    one, typed, closer = ["compromise"], proposed(closer=False), proposed(closer=True)
    worlds = {
        "fixed ideals, textbook sets": alike(one, 200, ideals(TEXTBOOK, 0)),
        "and one logit for the middle": alike(one, 200, ideals(TEXTBOOK, 1)),
        "fixed ideals, the pair as typed": alike(one, 200, ideals(typed, 0)),
        "and one logit": alike(one, 200, ideals(typed, 1)),
        "fixed ideals who mind value, the pair as typed": alike(one, 200, ideals(typed, 0, True)),
        "and one logit, too": alike(one, 200, ideals(typed, 1, True)),
        "the same, with four products": alike(one * 4, 200, ideals(typed, 1, True)),
        "a true reversal of 30 points": alike(one, 200, shifted(-0.3)),
        "three null effects": alike(THREE, 100, shifted(0)),
        "three null effects, 20 people": alike(THREE, 20, shifted(0)),
        "one of three shifts by 30 points": World(THREE, 100, lambda _: [shifted(0.3), shifted(0), shifted(0)]),
        "mind value, both sets each": alike(one, 200, ideals(typed, 0, True, 2), 2),
        "and one logit, within each person": alike(one, 200, ideals(typed, 1, True, 2), 2),
        "the same for those who do not mind value": alike(one, 200, ideals(typed, 1, False, 2), 2),
        "fixed ideals, a closer pair": alike(one, 200, ideals(closer, 0)),
        "and one logit, closer": alike(one, 200, ideals(closer, 1)),
        "mind value, a closer pair": alike(one, 200, ideals(closer, 0, True)),
        "and one logit, closer too": alike(one, 200, ideals(closer, 1, True)),
    }
    for tastes, (pair, options), bonus in product(OTHER_TASTES, {"as typed": typed, "closer": closer}.items(), (0, 1)):
        worlds[f"{tastes}, {pair}, {bonus} logits"] = alike(one, 200, with_tastes(tastes, options, bonus))
    for name, world in worlds.items():
        said = headlines(world, streams(1000))
        phrases = ("is clear", "are clear"), ("reversed",), ("tastes alone",)
        yield [name, *shares([[any(phrase in each for phrase in some) for some in phrases] for each in said])]


def product_rows(streams: Streams) -> Iterator[list[object]]:
    worlds = {
        "no effect in any": scattered(0, 0),
        "no effect in any, 20 people": scattered(0, 0, 20),
        "about zero, with a spread of 20 points": scattered(0, 0.2),
        "about zero, spread 10": scattered(0, 0.1),
        "15 points in each": scattered(0.15, 0),
        "about 30 points, spread 15": scattered(0.3, 0.15),
    }
    for name, world in worlds.items():
        said = headlines(world, streams(400))
        kinds = [[each.endswith(("clear.", "reversed.")), "in these" in each, "differs" in each] for each in said]
        yield [name, *shares(kinds)]


def look_rows(streams: Streams) -> Iterator[list[object]]:
    worlds = {
        "no effect, every 10 of 200 people": (alike(["attraction"], 200, shifted(0)), 10, 500),
        "no effect, every 2 of 60": (alike(["attraction"], 60, shifted(0)), 2, 300),
        "no effect and 85% like A, every 25 of 1,000": (alike(["attraction"], 1000, shifted(0, 0.85)), 25, 200),
        "three null effects, every 10 of 200": (alike(THREE, 200, shifted(0)), 10, 200),
        "30 points, every 10 of 200": (alike(["attraction"], 200, shifted(0.3)), 10, 100),
        "20 points, every 10 of 200": (alike(["attraction"], 200, shifted(0.2)), 10, 100),
    }
    for name, (world, step, runs) in worlds.items():
        rows = []
        for log in map(world.draw, streams(runs)):
            looks = [world.stored(log, people) for people in range(step, world.people + 1, step)]
            plain = [claims_something(world.headline(each)) for each in looks]
            rows.append([any(plain), any(claims_something(world.headline(each, True)) for each in looks), plain[-1]])
        yield [name, *shares(rows)]


def condition_rows(streams: Streams) -> Iterator[list[object]]:
    goal = goal_of(("attraction",))
    cases = {
        "four alike": (0.2,) * 4,
        "two alike": (0.2, 0.2),
        "40 points apart": (0.4, 0),
        "one of four is 40 points apart": (0, 0, 0, 0.4),
    }
    for name, shifts in cases.items():
        worlds, rows = [alike(["attraction"], 150, shifted(shift)) for shift in shifts], []
        for rng in streams(300 if len(set(shifts)) == 1 else 100):
            logs, differ = [world.draw(rng) for world in worlds], []
            for people in range(10, 151, 20):
                found = [goal.described(world.stored(log, people)) for world, log in zip(worlds, logs, strict=True)]
                columns = [
                    ConditionResults(condition=str(number), measures=goal.measures(each), **dict(each))
                    for number, each in enumerate(found)
                ]
                differ.append(compare(columns, provisional=True).summary == "The conditions differ.")
            rows.append([any(differ), compare(columns, provisional=False).summary == "The conditions differ."])
        yield [name, *shares(rows)]


def planned_people(goal: ContextGoal, assumed: Assumptions, streams: Streams) -> int | None:
    """As a plan finds it for one product, from the goal's own people and its own judgement of each run."""
    sizes, rights = (56, 100, 180, 320), []
    table = np.array([[goal.listed.numbers[option] for option in each.options] for each in goal.sets], np.int32)
    person = np.arange(sizes[-1], dtype=np.int32)
    for rng in streams(200):
        people = goal.simulated_people(assumed.model_copy(update={"seed": int(rng.integers(2**62))}))
        chosen = np.array([people.choose(each, 0, {"set": each % 2}).choice for each in person.tolist()], np.int32)
        log = ChoiceLog(goal.listed.count, table[person % 2], chosen, person)
        logs = [NumberedLog(goal.listed.ids, [], log.take(person[:size]), True, person[:size] % 2) for size in sizes]
        rights.append([goal.judge_trial(assumed, each, Estimate()).right for each in logs])
    powers = zip(sizes, np.mean(rights, axis=0), strict=True)
    return for_power(
        [PlanPoint(participants=n, right=power, right_interval=None, width=None) for n, power in powers], 0.8
    )


def plan_rows(streams: Streams) -> Iterator[list[object]]:
    for third in 0.1, 0.3, 0.45:
        people = planned_people(goal_of(("attraction",)), Assumptions(effect=0.3, third_share=third), streams) or 2
        said = headlines(alike(["attraction"], people + people % 2, shifted(0.3, third=third)), streams(1000))
        yield [f"{third:.0%}", people, *shares([["is clear" in each] for each in said])]
