"""Does the model fit? Held-out predictions beside chance and a plain logit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import softmax, stdtrit

from app.choice.fitting.effects import ScreenBias, SetEffect, screen_bias, set_effects
from app.choice.fitting.fit import fit_with_effort
from app.choice.fitting.result import PositionFit
from app.choice.fitting.rows import Floats, Ints, some_people
from app.choice.log import ChoiceLog, Progress, no_progress

Verdict = Literal["position", "ranking", "logit_better", "no_structure", "too_few"]

FOLDS = 5
LEAST_ANSWERS = 30
_LEAST_PEOPLE = 10
_LOGIT_ALPHA = 0.1
_NEGLIGIBLE = 0.005  # a difference in log loss that is not worth a verdict, however sure
_SENTENCES: dict[Verdict, str] = {
    "position": "The position model predicts held-out choices better than a simple ranking does.",
    "ranking": "A simple ranking explains this as well as the position model does.",
    "logit_better": "A simple ranking predicts held-out choices better than the position model, which fits badly.",
    "no_structure": "No structure found: neither model predicts held-out choices clearly better than chance.",
    "too_few": f"There are too few answers to check the model, which takes at least {LEAST_ANSWERS}.",
}


@dataclass(frozen=True)
class Score:
    log_loss: float
    accuracy: float  # how often the likeliest option was chosen, with ties shared


@dataclass(frozen=True)
class ModelCheck:
    scores: dict[str, Score]  # for "chance", "logit", "position" and, if people answer repeatedly, "following"
    split: Literal["person", "answer"]
    answers: int  # how many were scored: a sample of people, in a huge log
    advantage: float  # the logit's log loss less the position model's, or that of "following" if it is scored
    advantage_interval: tuple[float, float]
    verdict: Verdict
    sentence: str
    set_effects: tuple[SetEffect, ...]
    screen: ScreenBias | None


def check_model(log: ChoiceLog, seed: int = 0, progress: Progress = no_progress) -> ModelCheck:
    """Fits each model to four fifths of the people and scores it on the rest, five times over."""
    rng = np.random.default_rng(seed)
    effects, screen = set_effects(log, rng), screen_bias(log)
    log = some_people(log, max(15_000, 40 * log.n), rng)
    by_person = len(np.unique(log.person)) >= _LEAST_PEOPLE
    unit = (np.unique(log.person, return_inverse=True)[1] if by_person else np.arange(len(log))).astype(np.int32)
    fold = rng.permutation(len(np.unique(unit)))[unit] % FOLDS
    follows = by_person and len(fold) > len(np.unique(unit))
    ours = "following" if follows else "position"
    chances = {name: _even_chances(log) for name in ("chance", "logit", "position", ours)}
    rankings = []
    for held in range(FOLDS if len(log) >= LEAST_ANSWERS else 0):
        train, test = log.take(fold != held), log.take(fold == held)
        fit = fit_with_effort(train, 0.4, rng, _part_of(progress, held))
        rankings.append(_is_ranking(fit))
        chances["position"][fold == held] = position_chances(fit, test, by_person)
        chances["logit"][fold == held] = logit_chances(train, test)
        if follows:
            chances[ours][fold == held] = following_chances(fit, test, chances["position"][fold == held])
    taken = log.options == log.chosen[:, None]
    losses = {name: -np.log(np.maximum(chances[name][taken], 1e-12)) for name in chances}
    advantage = losses["logit"] - losses[ours]
    verdict = (
        _verdict(losses["chance"], losses["logit"], losses[ours], unit, sum(rankings) > FOLDS / 2)
        if rankings
        else "too_few"
    )
    progress(1.0)
    return ModelCheck(
        scores={name: Score(_mean(losses[name]), _mean(_hits(chances[name])[taken])) for name in chances},
        split="person" if by_person else "answer",
        answers=len(log) if rankings else 0,
        advantage=_mean(advantage),
        advantage_interval=_interval(advantage, unit) if rankings else (0.0, 0.0),
        verdict=verdict,
        sentence=_SENTENCES[verdict],
        set_effects=effects,
        screen=screen,
    )


def _part_of(progress: Progress, fold: int) -> Progress:
    return lambda done: progress((fold + done) / FOLDS)


def _is_ranking(fit: PositionFit) -> bool:
    """The model contains rankings, and may beat the logit as one, by its lapses or its priors alone."""
    return fit.k == 2 == max(fit.pi_by_size) or fit.ranking_probability > 0.2 or max(fit.pi[0], fit.pi[-1]) > 0.9


def _even_chances(log: ChoiceLog) -> Floats:
    return np.asarray((log.options >= 0) / log.sizes[:, None])


def position_chances(fit: PositionFit, test: ChoiceLog, strangers: bool) -> Floats:
    chances = _even_chances(test)
    sets = [options[:size] for options, size in zip(test.options.tolist(), test.sizes.tolist(), strict=True)]
    for person in [None] if strangers else np.unique(test.person).tolist():
        rows = np.arange(len(test)) if person is None else np.flatnonzero(test.person == person)
        for row, found in zip(rows, fit.predict([sets[row] for row in rows], person=person), strict=True):
            if found is not None:
                chances[row, : len(found)] = found
    return chances


def following_chances(fit: PositionFit, test: ChoiceLog, strangers: Floats) -> Floats:
    """Predicts each answer from the same person's earlier ones too. `strangers` holds the predictions without them.

    Where people keep different positions, a stranger's choice is hard to call however well the order is known.
    """
    chances = strangers.copy()
    informed = (strangers != _even_chances(test)).any(axis=1)
    for size, pi in fit.pi_by_size.items():
        rows = np.flatnonzero(informed & (test.sizes == size))
        beliefs: dict[int, Floats] = {}
        for row, by_type in zip(rows.tolist(), fit.chances_by_type(test.options[rows, :size]), strict=True):
            person = int(test.person[row])
            belief = beliefs.get(person, np.array(pi))
            belief = belief / belief.sum()
            chances[row, :size] = by_type @ belief
            beliefs[person] = belief * by_type[np.argmax(test.options[row] == test.chosen[row])]
    return chances


def logit_strengths(log: ChoiceLog) -> Floats:
    """Each item's log strength in a plain multinomial logit."""
    import choix  # it loads scipy.stats, which nothing else needs

    data = [
        (chosen, [item for item in options if item >= 0 and item != chosen])
        for chosen, options in zip(log.chosen.tolist(), log.options.tolist(), strict=True)
    ]
    return np.asarray(choix.ilsr_top1(log.n, data, alpha=_LOGIT_ALPHA, max_iter=1000, tol=1e-3))


def logit_chances(train: ChoiceLog, test: ChoiceLog) -> Floats:
    return np.asarray(softmax(np.where(test.options >= 0, logit_strengths(train)[test.options], -np.inf), axis=1))


def _hits(chances: Floats) -> Floats:
    likeliest = chances >= chances.max(axis=1, keepdims=True) - 1e-12
    return np.asarray(likeliest / likeliest.sum(axis=1, keepdims=True))


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else 0.0


def _interval(values: Floats, unit: Ints) -> tuple[float, float]:
    """A 95% interval for the mean, in which each unit's values count as one observation."""
    totals = np.bincount(unit, values - values.mean())
    error = np.sqrt(len(totals) * totals.var(ddof=1)) / len(values)
    margin = stdtrit(len(totals) - 1, 0.975) * error
    return float(values.mean() - margin), float(values.mean() + margin)


def _verdict(chance: Floats, logit: Floats, position: Floats, unit: Ints, fitted_ranking: bool) -> Verdict:
    if all(_interval(chance - losses, unit)[0] <= 0 for losses in (logit, position)):
        return "no_structure"
    advantage = logit - position
    low, high = _interval(advantage, unit)
    if high < 0 and advantage.mean() < -_NEGLIGIBLE:
        return "logit_better"
    return "position" if low > 0 and advantage.mean() > _NEGLIGIBLE and not fitted_ranking else "ranking"
