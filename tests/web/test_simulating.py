import pytest

from tests.support.api import LETTERS


def test_simulated_people_answer_in_a_copy_that_real_ones_cannot_join(api, http):
    study = api.launch()
    copy = api.simulate(study, participants=6, position=2)
    read, truth = api.get(copy), api.get(f"{copy}/simulation")
    assert (read["kind"], read["finished"], f"/studies/{read['source_id']}") == ("simulated", 6, study)
    assert truth["people_right"] == {"asked": 6, "matched": 6}
    assert api.results(copy)["ordering"] == truth["ordering"]
    assert api.get(study)["answers"] == 0
    assert api.send("POST", f"{copy}/open").status_code == api.send("POST", f"{copy}/participants").status_code == 409
    assert api.send("GET", f"{study}/simulation").status_code == 404


@pytest.mark.slow
def test_the_same_seed_gives_the_same_run(api):
    study = api.draft(goal="population", strategy="adaptive", answers_per_participant=10)
    runs = [api.table(api.simulate(study, participants=4, lapse=0.1, noise=0.5, seed=seed)) for seed in (1, 1, 2)]
    first, again, other = ([(row["option_1"], row["choice"]) for row in run] for run in runs)
    assert first == again != other


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("goal", "strategy", "figure", "least"),
    [
        ("population", "adaptive", "order_agreement", 1),
        ("similarity", "adaptive", "triplets_right", 0.85),
        ("distances", "classic", "order_agreement", 0.95),
    ],
)
@pytest.mark.slow
def test_the_truth_is_recovered(api, goal, strategy, figure, least):
    copy = api.simulate(api.draft(goal=goal, strategy=strategy, items=LETTERS[:6]), participants=8)
    assert api.get(f"{copy}/simulation?fresh=true")[figure] >= least


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"pi": [0.5, 0.5]}, "3 shares"),
        ({"position": 4}, "no position 4"),
        ({"pi": [1, 0, 0], "position": 1}, "not both"),
    ],
)
def test_settings_that_do_not_suit_the_design_are_refused(api, settings, cause):
    assert cause in api.send("POST", f"{api.draft()}/simulations", settings).json()["detail"]
    assert len(api.get("/studies")) == 1


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(("goal", "strategy"), [("population", "adaptive"), ("individual", "classic")])
@pytest.mark.slow
def test_a_plan_sharpens_with_more_people_and_stores_no_answers(api, monkeypatch, goal, strategy):
    monkeypatch.setattr("app.studies.simulation.planning._POINTS", 3)  # each point of each run takes two whole analyses
    study = api.draft(goal=goal, strategy=strategy, items=LETTERS[:6])
    plan = api.plan(study, runs=2, most_participants=40, wanted_precision=0.25, lapse=0, noise=0)
    points = plan["points"]
    assert points[0]["width"] > 0.5 > points[-1]["width"]
    assert points[0]["participants"] < plan["recommended"] < points[-1]["participants"]
    assert (plan["runs"], api.get(study)["answers"], len(api.get("/studies"))) == (2, 0, 1)
