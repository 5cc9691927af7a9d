"""The contract that every strategy keeps. A strategy's tests subclass it and name the machine."""

import json
from dataclasses import replace

import numpy as np
import pytest

from app.choice.machine import Answer, IllegalAnswer, ImpossiblePlan, Plan, random_set
from app.choice.people import Crowd


class MachineContract:
    machine = None
    plan = Plan(n=7, k=3, seed=5)
    steps = 40  # how far the step-by-step tests go

    def choose(self, options, rng):
        """Someone who fits the machine's model."""
        pi = (0.1, 0.6, 0.3) if self.machine.shared else (0, 1, 0)
        ordering = tuple(np.random.default_rng(1).permutation(self.plan.n).tolist())
        return Crowd(ordering, pi, fixed=False).choose(options, 2, rng)

    def run(self, choose=None, between=lambda machine: machine, plan=None, steps=None):
        machine, rng, asked = self.machine(plan or self.plan), np.random.default_rng(2), []
        while len(asked) < (steps or self.steps) and (questions := machine.ask()):
            options = questions[0].options
            person = len(asked) if machine.shared else 0
            machine = between(machine)
            machine.tell([Answer(options, (choose or self.choose)(options, rng), person)])
            machine = between(machine)
            asked.append(options)
        return machine, asked

    def reloaded(self, machine):
        return self.machine(self.plan, json.loads(json.dumps(machine.save(), allow_nan=False)))

    def test_questions_are_sets_of_k_items(self):
        _, asked = self.run()
        assert asked
        for options in asked:
            assert len(options) == len(set(options)) == self.plan.k
            assert all(type(item) is int and 0 <= item < self.plan.n for item in options)

    def test_restoring_between_every_two_steps_changes_nothing(self):
        steady, asked = self.run()
        resumed, asked_again = self.run(between=self.reloaded)
        assert asked_again == asked
        assert resumed.estimate() == steady.estimate()

    def test_asking_and_estimating_change_nothing(self):
        machine, _ = self.run(steps=2)
        before = json.dumps(machine.save())
        assert machine.ask(3) == machine.ask(3)
        assert machine.estimate() == machine.estimate()
        assert json.dumps(machine.save()) == before

    def test_it_claims_nothing_before_any_answer(self):
        found = self.machine(self.plan).estimate()
        assert not found.settled
        assert found.problem is None
        assert self.machine.expected_answers(self.plan) > 0

    def test_an_illegal_answer_raises_and_changes_nothing(self):
        machine, _ = self.run(steps=2)
        options, before = machine.ask()[0].options, json.dumps(machine.save())
        unseen = next(item for item in range(self.plan.n) if item not in options)
        for bad in (Answer(options, unseen), Answer(options[1:], options[1]), Answer((-1, *options[1:]), -1)):
            with pytest.raises(IllegalAnswer):
                machine.tell([Answer(options, options[-1]), bad])
        assert json.dumps(machine.save()) == before

    def test_answers_to_sets_it_never_asked_are_accepted(self):
        machine, rng = self.machine(self.plan), np.random.default_rng(3)
        sets = [random_set(rng, self.plan.n, self.plan.k) for _ in range(3)]
        machine.tell([Answer(options, self.choose(options, rng)) for options in sets])
        assert machine.told == 3
        assert machine.ask()

    def test_random_answers_neither_crash_nor_loop(self):
        steps = self.steps if self.machine.shared else 20 * self.plan.n
        machine, _ = self.run(lambda options, rng: rng.choice(options[self.plan.rule == "nearest" :]), steps=steps)
        assert 0 <= machine.estimate().progress <= 1
        assert machine.shared or not machine.ask()

    def test_it_stops_at_its_budget(self):
        machine, asked = self.run(plan=replace(self.plan, budget=3))
        assert len(asked) == 3
        assert not machine.ask()

    def test_too_few_items_are_refused(self):
        with pytest.raises(ImpossiblePlan, match="at least"):
            self.machine(replace(self.plan, n=self.plan.k))

    def test_a_state_of_another_version_is_refused(self):
        with pytest.raises(ValueError, match="version"):
            self.machine(self.plan, self.machine(self.plan).save() | {"version": 99})
