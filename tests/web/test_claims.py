"""Every claim, tried on people for whom it is false."""

import csv
import io
import math
import random
from itertools import combinations

import numpy as np
import pytest

from app.studies.design.design import Design
from app.studies.results.positions import PositionResults
from benchmarks.worlds import WORLDS, World, segments
from tests.support.api import LETTERS, at_random, clean_log, middle
from tests.support.server import choicelab
from tests.support.waiting import eventually

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def file_of(world, seed=1):
    """Items are named by their true rank."""
    (log, truth), text = world.draw(np.random.default_rng(seed)), io.StringIO()
    names = [f"item {rank}" for rank in np.argsort(truth)]
    writer = csv.writer(text)
    writer.writerow(["participant", *(f"option_{place + 1}" for place in range(world.k)), "choice"])
    for person, options, choice in zip(log.person, log.options, log.chosen, strict=True):
        writer.writerow([f"s{person}", *(names[item] for item in options), names[choice]])
    return text.getvalue().encode()


def left_card(options):
    return options[0]


@pytest.mark.slow
def test_ideal_points_are_called_tastes_on_every_face(api, admin, tmp_path, database_url):
    content = file_of(WORLDS["ideal"])
    study = api.upload(content)
    found, check = api.results(study), api.get(f"{study}/model-check")
    assert (found["explanation"], check["explanation"], check["verdict"]) == ("tastes", "tastes", "logit_better")
    assert (found["settled"], api.get(study)["settled"], found["compromise_probability"] < 0.5) == (False, False, True)
    assert found["summary"].startswith("People differ in taste; ")
    assert found["spectrum"] in (sorted(found["spectrum"]), sorted(found["spectrum"])[::-1])
    assert sum(each["share"] for each in found["ideal_points"]) == pytest.approx(1)

    (tmp_path / "log.csv").write_bytes(content)
    story, positions, report = (admin(study + tab) for tab in ("", "?view=positions", "/report"))
    for text in (story.text, report.text, choicelab(database_url, "fit", tmp_path / "log.csv").stdout):
        assert found["summary"] in text
    charts = [
        [f'id="chart-{name}"' in page.html for name in ("line", "positions")] for page in (story, positions, report)
    ]
    assert charts == [[True, False], [False, True], [True, True]]
    assert "do not report them as a finding" in positions.text
    assert all(
        words in report.text for words in ("posterior means", "Coombs, 1950", "The conclusion was: People differ")
    )
    assert {"score", "ideal_share", "compromise_share"} <= {row["quantity"] for row in api.table(study, "results.csv")}

    # Nobody is said to take a position, or to click at random, for having a taste of their own.
    assert {row["flags"] for row in api.table(study, "participants.csv")} == {""}
    assert api.results(study, {"id": "s0"})["summary"] == "20 answers."
    rows = [row for row in api.table(study) if row["participant"] == "s0"]
    sets = [[row[f"option_{place}"] for place in (1, 2, 3)] for row in rows]
    own, anyone = (
        sum(math.log(each["probabilities"][row["choice"]]) for each, row in zip(predicted, rows, strict=True))
        for predicted in (api.predict(study, sets, participant="s0"), api.predict(study, sets))
    )
    assert own > anyone + 5


@pytest.mark.slow
def test_a_minority_is_named_with_its_own_spectrum(api, admin):
    study = api.upload(file_of(WORLDS["among_ranking"]))
    found = api.results(study)
    assert (found["explanation"], found["kinds_mix"], found["settled"]) == ("position", True, False)
    assert found["spectrum"] in (sorted(found["spectrum"]), sorted(found["spectrum"])[::-1])
    assert found["compromise_interval"][0] < 0.3 < found["compromise_interval"][1]
    assert found["summary"].startswith("At least ") and "others choose" not in found["detail"]
    assert "% of people take the in-between option, on a line from “item " in found["summary"]
    sure = [
        row["participant"] for row in api.table(study, "participants.csv") if float(row["compromise_probability"]) > 0.8
    ]
    assert len(sure) / 60 == pytest.approx(found["compromise_share"], abs=0.04)
    assert "Takes the in-between option" in admin(f"{study}/participant?id={sure[0]}").text


@pytest.mark.slow
def test_a_file_in_the_spectrums_own_order_cannot_tell_a_position_from_a_habit(api):
    found = api.results(api.upload(file_of(WORLDS["unshuffled"])))
    assert (found["explanation"], found["doubt"]) == ("unclear", "screen_order")
    assert "shuffled order would tell" in found["detail"]


def test_a_winner_written_first_is_no_habit(api):
    rows = "".join(f"{better},{worse}\n" for worse, better in combinations("abcde", 2)) * 8
    assert api.results(api.upload(f"winner,loser\n{rows}".encode()))["explanation"] == "ranking"


def test_pairs_say_which_item_wins(api):
    found = api.results(api.upload(clean_log(300, list("abcd"), max, k=2)))
    assert found["summary"] == "People have a ranking in common; “d” leads."
    assert (found["compromise_probability"], found["scores"][0]["id"]) == (None, "d")


@pytest.mark.slow
def test_a_ranking_is_given_no_share_of_choices(api):
    found = api.results(api.upload(file_of(World("", "", segments(1, 0.7), count=30))))
    assert (found["explanation"], found["spectrum"]) == ("ranking", None)
    assert "of choices" not in found["summary"] + found["detail"]


def test_one_set_shows_no_position_and_its_counts_are_given(api, admin):
    rows = "".join(f"s{person},a,b,c,{'abbc'[person % 4]}\n" for person in range(40) for _ in range(5))
    study = api.upload(f"participant,option_1,option_2,option_3,choice\n{rows}".encode())
    found = api.results(study)
    assert (found["explanation"], found["doubt"], found["compromise_probability"]) == ("unclear", "one_set", None)
    assert [(each["options"], each["counts"]) for each in found["sets"]] == [
        (["a", "b", "c"], {"a": 50, "b": 100, "c": 50})
    ]
    assert "To tell, show two sets" in found["detail"]
    assert "b 50% 100" in admin(study).text


def test_a_flip_is_never_called_a_simple_ranking(api, admin):
    counts = {"abc": (8, 30, 6), "bcd": (19, 27, 4)}
    chosen = [
        (shown, item)
        for shown, wins in counts.items()
        for item, won in zip(shown, wins, strict=True)
        for _ in range(won)
    ]
    rng = random.Random(0)
    rows = "".join(f"s{row},{','.join(rng.sample(shown, 3))},{item}\n" for row, (shown, item) in enumerate(chosen))
    study = api.upload(f"participant,option_1,option_2,option_3,choice\n{rows}".encode())
    check, found = api.get(f"{study}/model-check"), api.results(study)
    assert found["explanation"] == check["explanation"] in ("unclear", "position")
    assert "simple ranking" not in check["sentence"]
    assert all(f"% {won} " in admin(f"{study}/check").text for wins in counts.values() for won in wins)


@pytest.mark.slow
def test_prices_name_the_positions(api, admin):
    lines = "Wine\tPrice\n" + "".join(f"{letter}\t{price}\n" for price, letter in enumerate(LETTERS, 5))
    page = admin("/new").press("Create study", lines=lines, strategy="random", answers_per_participant="15")
    study = page.reply.url.path.removeprefix("/admin")
    api.post(f"{study}/open")
    for _ in range(6):
        api.take_part(study)
    assert api.results(study)["summary"] == "Most people take the mid-priced option, whichever three they see."
    assert all(name in admin(study).text for name in ("Cheapest", "Dearest"))


def test_random_clickers_take_no_position(api):
    found = api.results(api.simulate(api.draft(goal="position"), participants=100, people="random"))
    assert found["summary"].startswith("No more people have a clear position than random clicking gives")
    assert (found["baseline"]["beyond"], found["baseline"]["by_chance"]) == ("nothing", pytest.approx(12 / 81))


@pytest.mark.parametrize(
    ("goal", "people", "beyond"),
    [("position", "positions", True), ("position", "ideal_points", False), ("individual", "positions", True),
     ("individual", "tastes", False), ("mixture", "positions", True), ("mixture", "ideal_points", False)],
)  # fmt: skip
@pytest.mark.slow
def test_an_inner_position_is_held_against_tastes(api, goal, people, beyond):
    settings = {"pi": [0.05, 0.8, 0.15]} if people == "positions" else {"people": people}
    found = api.results(api.simulate(api.draft(goal=goal, items=LETTERS[:4]), participants=80, **settings))
    assert bool(found["baseline"] and found["baseline"]["beyond"] == "tastes") == beyond
    assert found["summary"].endswith("the in-between option.") == beyond


def test_a_tie_names_no_winner(api):
    study = api.launch()
    for choose in (middle, max) * 3:
        api.take_part(study, choose)
    assert api.results(study)["summary"].startswith("No position clearly leads: 3 people take")
    design = Design.checked({"goal": "mixture", "items": LETTERS})
    level = PositionResults(
        answers=90, k=3, position=2, pi=[0.42, 0.42, 0.16], pi_interval=[(0.3, 0.5), (0.3, 0.5), (0, 0.25)]
    )
    assert design.goal.described(level).summary == "No position clearly leads."
    assert design.goal.described(level.model_copy(update={"provisional": True})).summary.endswith("leads so far.")


@pytest.mark.parametrize("goal", ["individual", "distances"])
def test_one_unsettled_person_names_no_winner(api, goal):
    study = api.launch(goal=goal, strategy="adaptive", answers_per_participant=4)
    person = api.take_part(study, at_random())
    assert api.results(study)["summary"] == "4 answers so far, and no result yet."
    assert not api.results(study, person)["summary"].startswith(("Takes", "Finds"))


def test_always_the_left_card_is_no_position(api):
    study = api.launch(goal="position")
    theirs = [api.results(study, api.take_part(study, left_card)) for _ in range(15)]
    assert any(found["position"] for found in theirs)  # by accident
    assert not any(found["summary"].startswith("Takes") for found in theirs)
    assert api.results(study)["people_by_position"] is None


@pytest.mark.slow
def test_a_live_study_stops_aiming_once_a_rival_wins(api):
    study = api.launch(goal="population", strategy="adaptive", answers_per_participant=20)

    def take_part(ideal):
        person = api.join(study)
        while person["question"]:
            eventually(lambda: (state := api.get(study))["answers_modelled"] == state["answers"])
            api.answer(person, lambda options: min(options, key=lambda item: abs(LETTERS.index(item) - ideal)))

    for turn in range(12):
        take_part(turn % 6 + 0.9)
    found = api.results(study)
    assert (found["explanation"], found["rival_ahead"], found["settled"]) == ("tastes", True, False)
    take_part(3.1)
    purposes = [row["purpose"] for row in api.table(study)]
    assert purposes[:240].count("chosen") > 100 and set(purposes[242:]) == {"random", "paired"}


@pytest.mark.slow
@pytest.mark.parametrize("people", ["ranking", "tastes", "segments", "ideal_points", "screen", "random"])
def test_each_kind_of_simulated_people_is_told_its_own_story(api, admin, people):
    study = api.crowd(answers_per_participant=20)
    page = admin(f"{study}/simulate").press("Run simulation", people=people, participants="40")
    copy = page.reply.url.path.removeprefix("/admin")
    eventually(lambda: api.get(copy)["status"] == "closed")
    assert api.results(copy)["explanation"] == api.get(f"{copy}/simulation")["explanation"] != "position"
    assert admin(f"{copy}/report").reply.status_code == admin(f"{copy}/participant?id=p1").reply.status_code == 200


@pytest.mark.slow
def test_a_plan_gives_the_chance_of_a_real_effect_and_of_a_false_one(api, admin, monkeypatch):
    monkeypatch.setattr("app.studies.simulation.planning._POINTS", 2)  # each point takes two whole analyses
    study = api.crowd(answers_per_participant=20)
    plan = api.plan(study, people="segments", compromisers=0.4, runs=1, most_participants=40)
    assert (plan["points"][-1]["finds_compromise"], plan["points"][-1]["false_compromise"]) == (1, 0)
    page = admin(f"{study}/plan").text
    assert "Chance of a false compromise effect" in page
    assert plan["rough"] and "This is a rough answer, from 1 simulated run." in page


@pytest.mark.parametrize(
    ("choose", "summary", "detail"),
    [
        (middle, "This person mostly takes the in-between option", "one person cannot show how common it is"),
        (min, "This person follows a ranking", "cannot rule out a lean toward it"),
        (lambda shown: shown[0], "This person clicks by place", "cannot rule out a lean toward it"),
    ],
)
@pytest.mark.slow
def test_one_persons_log_makes_no_claim_about_a_share_of_people(api, admin, choose, summary, detail):
    study = api.upload(clean_log(80, list("abcde"), choose, each=80))
    found, page, report = api.results(study), admin(study).text, admin(f"{study}/report").text
    assert found["summary"].startswith(summary) and detail in found["detail"]
    assert "%" not in found["detail"]
    assert found["compromise_share"] is found["compromise_interval"] is None
    assert detail in page and "How many take the middle" not in page
    assert summary in report and "share of people at" not in report
