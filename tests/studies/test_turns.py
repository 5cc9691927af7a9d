import threading

import pytest

from app.studies import task
from app.studies.turns import Turns
from tests.support.server import eventually


def test_those_who_have_worked_least_go_first_and_the_rest_follow():
    turns = Turns()
    with turns.joined() as large, turns.joined() as small:
        large.seconds = 100
        with turns.joined():
            assert (large.give_way(0), small.give_way(0)) == (False, True)
            (waiting := threading.Thread(target=large.give_way, args=(600,))).start()
        waiting.join(60)
        assert not waiting.is_alive()


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_plan_stops_at_its_limit_and_says_so(api, monkeypatch):
    monkeypatch.setitem(task.MOST_MINUTES, "plan", 1e-6)
    api.post(f"{(study := api.crowd())}/plan", {})
    assert "limit" in eventually(lambda: api.get(f"{study}/plan")["error"])
