from app.choice.adaptive import AdaptiveIndividual, AdaptivePopulation, RandomIndividual
from tests.choice.contract import MachineContract


class TestAdaptiveIndividual(MachineContract):
    machine = AdaptiveIndividual


class TestRandomIndividual(MachineContract):
    machine = RandomIndividual


class TestAdaptivePopulation(MachineContract):
    machine = AdaptivePopulation
