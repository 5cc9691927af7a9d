"""What a release stored opens whole, and its studies carry on."""

import json
from contextlib import closing
from pathlib import Path

import pytest

from app.store.backup import restore
from app.store.database import Database
from tests.fixtures.make import choose
from tests.support.api import Api


@pytest.mark.parametrize("name", ["format-0001"])
def test_every_study_opens_and_resumes(serve, database_url, name):
    stored = Path(__file__).parents[1] / "fixtures" / f"{name}.db"
    with closing(Database(database_url)) as database:
        restore(database, stored)
    api = Api(serve())
    for study, expected in json.loads(stored.with_suffix(".json").read_text()).items():
        rows = api.table(study)
        assert [" ".join(row[name] for name in ("participant", "option_1", "choice")) for row in rows] == expected[
            "answers"
        ]
        assert api.results(study)["answers"] == expected["counted"]
        if "token" not in expected:
            continue
        person = api.join(study, external_id="midway")
        question = person["question"]
        assert (person["token"], question["id"], question["options"]) == tuple(
            map(expected.get, ("token", "question", "options"))
        )
        while person["question"]:
            api.answer(person, choose)
        design, found = api.get(study), api.results(study, person)
        assert api.http.get(f"/images/{design['items'][0]['image']}").is_success
        assert found["finished"]
        if design["goal"] in ("individual", "position"):
            assert (found["settled"], found["position"]) == (True, 2)
        if design["goal"] == "distances":
            assert (found["settled"], found["ordering"][-1]) == (True, "a|e")
        if design["goal"] == "population":
            assert api.predict(study, [["b", "c", "d"]])[0]["choice"] == "c"
