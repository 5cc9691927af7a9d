"""Results as text for a terminal."""

from collections.abc import Mapping

from app.choice.fitting.check import TITLES
from app.studies.design.fields import Design
from app.studies.results.check import CheckReport
from app.studies.results.fields import EffectSize, Results
from app.studies.results.position_names import PositionNames
from app.studies.results.sentences import counted, percent, points
from app.studies.simulation.truth import Truth


def print_results(found: Results, design: Design) -> None:
    labels = design.labels
    print(" ".join(filter(None, [found.summary, found.detail])))
    print(f"{counted(found.answers, 'answer')} from {counted(found.participants, 'participant')}.")
    if found.answers_fitted:
        print(f"The fit used a sample of people with {counted(found.answers_fitted, 'answer')}.")
    for note in (found.problem, found.caveat, found.direction):
        if note and note != found.summary:
            print(note)
    _print_story(found, labels)
    if found.pi and found.pi_interval and found.k and found.tells_positions:
        print("\nEstimated share at each position (π, with 95% intervals)")
        for position, (share, (low, high)) in enumerate(zip(found.pi, found.pi_interval, strict=True), 1):
            if not (found.folded and 2 * position > found.k + 1):
                name = PositionNames.of(found, design).short(position)
                print(f"  {name:<28}{percent(share):>5}  ({percent(low)} to {percent(high)})")
    if found.coverage is not None:
        print(f"It can predict {percent(found.coverage)} of all sets.")
    if found.ordering and found.tells_positions and not design.aim.scores_people:
        _print_ordering(found, labels)
    for item, nearest in (found.neighbours or {}).items():
        print(f"  {labels.get(item, item)} is nearest to: {', '.join(labels.get(each, each) for each in nearest[:3])}")
    for score in found.accuracy_by_dimensions or ():
        print(f"  {counted(score.dimensions, 'dimension')}: {percent(score.accuracy)} of held-out answers")
    if found.never_compared:
        print(f"Never compared: {', '.join(labels.get(item, item) for item in found.never_compared)}")


def _print_story(found: Results, labels: Mapping[str, str]) -> None:
    if found.spectrum and not found.tells_positions:
        print("\nThe line" + ", with the share of people whose favourite each item is" * bool(found.ideal_points))
        shares = {each.id: percent(each.share) for each in found.ideal_points or ()}
        for item in found.spectrum:
            print(f"  {shares.get(item, ''):>5}  {labels[item]}")
    if found.segments and len(found.segments) > 1:
        print("\nSegments, and what each likes best")
        for segment in found.segments:
            print(f"  {percent(segment.share):>5}  {', '.join(labels[item] for item in segment.favourites)}")
    if found.scores and not (found.tells_positions and found.explanation):
        print("\nChance of being chosen over an average item (with 95% intervals)")
        for each in found.scores:
            counts = [
                f"{name} {count:,}" for name in ("best", "worst", "shown") if (count := getattr(each, name)) is not None
            ]
            said = f"  {percent(each.score):>5}  ({' to '.join(map(percent, each.interval))})  {labels[each.id]}"
            print(said + f"  ({', '.join(counts)})" * bool(counts))
    for name, effect in (found.effects or {}).items():
        print(f"\n{name}: shift in points, relative share and absolute share (with 95% intervals)")
        rows: list[tuple[str, EffectSize]] = [("all", effect)]
        for category, size in rows + [(each.category, each) for each in effect.categories if each.category]:
            shift = f"{points(size.shift):>4} ({' to '.join(map(points, size.shift_interval))})"
            absolute = f"{percent(size.absolute_share)} ({' to '.join(map(percent, size.absolute_interval))})"
            print(f"  {shift:<20}{percent(size.relative_share):>4}  {absolute:<19}{category}")
    for broken in (each for each in found.regularity or () if each.violated):
        print(f"\nRegularity is broken: {labels[broken.option]} gains {points(broken.gain)} points in a larger set.")
    if found.sets:
        print("\nChoices from each set, as counted")
        for counted_set in found.sets:
            start = f"  {counted_set.category}: " if counted_set.category else "  "
            print(start + ", ".join(f"{labels[item]} {count:,}" for item, count in counted_set.counts.items()))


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
        print(f"  {TITLES[name]:<42}log loss {score.log_loss:.3f}, accuracy {percent(score.accuracy)}")


def print_truth(truth: Truth) -> None:
    print("\nAgainst the truth")
    if truth.explanation:
        print(f"  the true story is “{truth.explanation}”, and {percent(truth.compromise_share or 0)} compromise")
    if truth.shift is not None:
        print(f"  every effect’s true shift is {points(truth.shift)} points, before slips")
    if truth.pi:
        print(f"  π is {', '.join(map(percent, truth.pi))}")
    if truth.order_agreement is not None:
        print(
            f"  the order is {'right' if truth.order_right else 'not exactly right'} (tau {truth.order_agreement:.3f})"
        )
    if truth.top_found is not None:
        print(f"  {truth.top_found} of the true top items were found")
    if truth.people_right:
        print(f"  {truth.people_right.matched} of {truth.people_right.asked} people were recovered exactly")
    if truth.triplets_right is not None:
        print(f"  the map agrees on {percent(truth.triplets_right)} of sets")
