"""The client against the real routes."""

import inspect
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import httpx2
import numpy as np
import pytest
from pydantic import BaseModel
from sqlalchemy import select, update

import choicelab
from app.store import tables
from app.studies.reporting.flat import FlatResults
from choicelab import progress, records
from choicelab.transport import Transport
from tests.support import designs
from tests.support.api import LETTERS, clean_log
from tests.support.pages import picture
from tests.support.server import TOKEN, free_port
from tests.support.waiting import eventually


@pytest.mark.slow
def test_a_study_from_its_design_to_its_results(lab, api, tmp_path):
    (tmp_path / "a.png").write_bytes(picture("red"))
    items = [{"id": "a", "value": np.int64(1), **lab.add_picture(tmp_path / "a.png")}, *"bcde"]
    study = lab.create({"goal": "individual", "strategy": "classic"}, items=items).edit(title="Five").open()
    person = api.take_part(f"/studies/{study.id}")["id"]
    assert (study.title, study.info().finished, study.info()["items"][0]["image_size"]) == ("Five", 1, [60, 40])
    assert study.participant_url.endswith(f"/s/{study.id}")
    assert study.results().to_dict() == api.results(f"/studies/{study.id}")
    assert (study.results_of(person).position, study.predict([[*"abc"]], participant=person)[0].choice) == (2, "b")
    study.exclude(person, "careless")
    assert (study.results().excluded, study.results_of(person)["exclusion"]) == (1, "careless")
    study.include(person)
    assert (study.pause().info().status, study.close().info().status, study.results().excluded) == (
        "paused",
        "closed",
        0,
    )
    loaded = lab.load_design(study.download("design.json", tmp_path))
    assert loaded.info()["items"] == study.duplicate().info()["items"] == lab.study(study.id).info()["items"]
    study.erase()
    assert (len(lab.studies()), lab.studies(search="nothing like it"), "goal" in loaded.info()) == (2, [], True)


@pytest.mark.slow
def test_a_file_is_imported_with_values_and_corrections(lab, tmp_path):
    log = clean_log(rows=60).replace(b"s0,", "../a b?ü.,".encode()).replace(b"participant", b"who")
    (tmp_path / "log.csv").write_bytes(log)
    values = {letter: -place for place, letter in enumerate(LETTERS)}
    study = lab.import_log(
        tmp_path / "log.csv", values=values, participant="who", options=["option_1", "option_2", "option_3"]
    )
    assert study.info()["items"][0]["value"] is not None and any("who" in note for note in study.notes)
    assert (study.results().participants, study.results_of("../a b?ü.").answers) == (6, 10)


@pytest.mark.slow
def test_simulations_and_plans_are_waited_for(lab):
    study = lab.create(designs.decoys("tea"), conditions=["x", "y"])
    copy = study.simulate(12, effect=0.3)
    assert (copy.info().finished, copy.results(condition="x").participants, copy.truth()["running"]) == (12, 6, False)
    assert copy.results().table("effects").columns[:4].tolist() == ["name", "summary", "verdict", "shift"]
    assert copy.conditions().table("conditions")["condition"].tolist() == ["x", "y"]
    assert study.plan(runs=2, most_participants=10)["runs"] == 2


@pytest.mark.slow
def test_a_failed_simulation_raises(lab, monkeypatch):
    monkeypatch.setattr("app.studies.simulation.runs._Run.to_the_end", lambda run: 1 / 0)
    with pytest.raises(choicelab.Error):
        lab.create(designs.decoys("tea")).simulate()


def test_errors_carry_the_servers_message(lab, api, tmp_path):
    design = {"items": ["a", "b", "c"], "k": 99}
    with pytest.raises(choicelab.Error) as caught:
        lab.create(design)
    said = api.send("POST", "/studies", design).json()
    assert (caught.value.status, str(caught.value), caught.value.fields) == (422, said["detail"], said["fields"])
    study = lab.create(items=LETTERS)
    with pytest.raises(choicelab.Error, match="no condition “x”"):
        study.download("answers.csv", tmp_path / "kept.csv", condition="x")
    assert not list(tmp_path.glob("kept*"))
    with pytest.raises(TypeError, match="a list of sets"):
        study.predict(["a", "b", "c"])
    with pytest.raises(TypeError, match="this is a list"):
        lab.import_log([])


def test_a_wrong_address_is_explained():
    with pytest.raises(choicelab.Error, match="not a server’s address"):
        choicelab.connect("lab.example.org", "token")
    with pytest.raises(choicelab.Error, match=r"No answer from http://127\.0\.0\.1"):
        choicelab.connect(f"http://127.0.0.1:{free_port()}", "token").studies()
    for reply, said in [
        (httpx2.Response(301, headers={"location": "https://there"}), "points to https://there"),
        (httpx2.Response(200, text="<html>"), "did not answer as choicelab does"),
    ]:
        http = httpx2.Client(base_url="http://here", transport=httpx2.MockTransport(lambda _, reply=reply: reply))
        with pytest.raises(choicelab.Error, match=said):
            choicelab.Lab(Transport(http, "token", False)).studies()


@pytest.mark.parametrize("in_notebook", [False, True])
def test_long_work_shows_its_share(in_notebook, monkeypatch, capsys):
    for name in ("QUIET_SECONDS", "_REDRAW_SECONDS", "_LOG_SECONDS", "_ASK_SECONDS"):
        monkeypatch.setattr(progress, name, 0.005)
    if in_notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    shown = []
    with progress.Progress("Fitting", True) as line:
        line.follow(lambda: 0.4)
        eventually(lambda: shown.append(capsys.readouterr().err) or "Fitting... 40% (" in "".join(shown))
    assert ("\r" in "".join(shown), "\n" in "".join(shown)) == (in_notebook, not in_notebook)


def test_an_import_tells_its_progress_and_stops_when_interrupted(serve, tmp_path, monkeypatch):
    http, shares = serve(background="off"), []
    lab = choicelab.Lab(Transport(http, TOKEN, shows_progress=False))
    (tmp_path / "log.csv").write_bytes(clean_log(rows=20))

    def jobs_kept():
        with http.backend.db.read() as tx:
            return tx.execute(select(tables.jobs)).all()

    def pause(seconds):
        shares.append(lab.request("GET", f"/imports/{jobs_kept()[0].id.removeprefix('import:')}")["progress"])
        if len(shares) == 2:
            raise KeyboardInterrupt
        with http.backend.db.write() as tx:
            tx.execute(update(tables.jobs).values(progress=0.4))

    monkeypatch.setattr("choicelab.transport.time", SimpleNamespace(sleep=pause))
    with pytest.raises(KeyboardInterrupt):
        lab.import_log(tmp_path / "log.csv")
    assert (shares, jobs_kept(), lab.studies()) == ([0, 0.4], [], [])


def test_a_refused_log_raises_what_waiting_for_it_gives(lab, api, tmp_path):
    (tmp_path / "log.csv").write_bytes(b"just,words\n")
    with pytest.raises(choicelab.Error) as caught:
        lab.import_log(tmp_path / "log.csv")
    said = api.send("POST", "/imports", content=b"just,words\n")
    assert (caught.value.status, str(caught.value)) == (422, said.json()["detail"])


def test_every_typed_field_is_one_of_the_servers():
    def below(model):
        return [model, *(each for child in model.__subclasses__() for each in below(child))]

    served = {model.__name__: model for model in below(BaseModel) if model.__module__.startswith("app.")}
    served |= {"Results": FlatResults, "StudyInfo": served["StudyInFull"]}
    for record in records.Record.__subclasses__():
        assert set(record.model_fields) <= set(served[record.__name__].model_fields), record


def test_every_method_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    for kind in (choicelab.Lab, choicelab.Study, records.Record):
        names = [name for name, each in vars(kind).items() if inspect.isfunction(each) or isinstance(each, property)]
        assert [name for name in names if name[0] != "_" and not re.search(rf"`{name}[(`]", manual)] == []
