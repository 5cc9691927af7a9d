"""Results as text for a terminal."""

from collections.abc import Mapping

from app.studies.analysis.model_check import CheckReport
from app.studies.results.fields import Results
from app.studies.results.sentences import counted, percent, position_name
from app.studies.simulation.truth import Truth


def print_results(found: Results, labels: Mapping[str, str]) -> None:
    print(found.summary)
    print(f"{counted(found.answers, 'answer')} from {counted(found.participants, 'participant')}.")
    if found.answers_fitted:
        print(f"The fit used a sample of people with {counted(found.answers_fitted, 'answer')}.")
    for note in (found.problem, found.direction):
        if note and note != found.summary:
            print(note)
    if found.pi and found.pi_interval and found.k:
        print("\nPosition (π, with 95% intervals)")
        for position, (share, (low, high)) in enumerate(zip(found.pi, found.pi_interval, strict=True), 1):
            if not (found.folded and 2 * position > found.k + 1):
                name = position_name(position, found.k, found.folded)
                print(f"  {name:<20}{percent(share):>5}  ({percent(low)} to {percent(high)})")
    if found.coverage is not None:
        print(f"It can predict {percent(found.coverage)} of all sets.")
    if found.ordering:
        _print_ordering(found, labels)
    for item, nearest in (found.neighbours or {}).items():
        print(f"  {labels.get(item, item)} is nearest to: {', '.join(labels.get(each, each) for each in nearest[:3])}")
    for score in found.accuracy_by_dimensions or ():
        print(f"  {counted(score.dimensions, 'dimension')}: {percent(score.accuracy)} of held-out answers")
    if found.never_compared:
        print(f"Never compared: {', '.join(labels.get(item, item) for item in found.never_compared)}")


def _print_ordering(found: Results, labels: Mapping[str, str]) -> None:
    ranks = {item: rank for rank, item in enumerate(found.ordering or (), 1)}
    for number, group in enumerate(found.groups or [list(ranks)], 1):
        print(f"\nGroup {number}, not comparable with the others" if found.groups else "\nOrdering")
        for item in (each for each in group if each not in found.never_compared):
            low, high = (found.rank_intervals or {}).get(item, (0, 0))
            print(
                f"  {ranks[item]:>4}  {labels.get(item, item)}" + (f"  (likely {low} to {high})" if low < high else "")
            )


def print_check(check: CheckReport) -> None:
    print(f"\nDoes the model fit? {check.sentence}")
    for name, score in check.scores.items() if check.verdict != "too_few" else ():
        print(f"  {name:<10}log loss {score.log_loss:.3f}, accuracy {percent(score.accuracy)}")


def print_truth(truth: Truth) -> None:
    print("\nAgainst the truth")
    if truth.pi:
        print(f"  π is {', '.join(map(percent, truth.pi))}")
    if truth.order_agreement is not None:
        print(
            f"  the order is {'right' if truth.order_right else 'not exactly right'} (tau {truth.order_agreement:.3f})"
        )
    if truth.people_right:
        print(f"  {truth.people_right.matched} of {truth.people_right.asked} people were recovered exactly")
    if truth.triplets_right is not None:
        print(f"  the map agrees on {percent(truth.triplets_right)} of triplets")
