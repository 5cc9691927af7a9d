import json
import socket

import pytest
from typer.testing import CliRunner

from app.cli.commands import command_line
from app.settings import Settings
from app.studies import accounts
from app.studies.backend import Backend
from app.studies.errors import Invalid, NotSignedIn
from tests.support.api import LETTERS, clean_log
from tests.support.server import choicelab, free_port


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CHOICELAB_DATABASE_URL", raising=False)
    return lambda *arguments, **options: (
        CliRunner().invoke(command_line(), arguments, catch_exceptions=False, **options).stdout
    )


@pytest.mark.slow
def test_fit_prints_the_same_results_on_every_run_and_needs_no_database(run, tmp_path):
    (tmp_path / "log.csv").write_bytes(clean_log())
    printed = run("fit", "log.csv", "--json")
    assert choicelab("not even an address", "fit", tmp_path / "log.csv", "--json").stdout == printed
    assert json.loads(printed)["ordering"] in (LETTERS, LETTERS[::-1])
    assert all(words in run("fit", "log.csv") for words in ("the in-between option", "Does the model fit?"))
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_fit_takes_corrections_and_a_rule(run, tmp_path):
    (tmp_path / "log.csv").write_bytes(clean_log().replace(b"participant", b"who_did_it"))
    found = json.loads(run("fit", "log.csv", "--json", "--rule", "most_central", "--column", "participant=who_did_it"))
    assert (found["participants"], sorted(found["coordinates"])) == (30, LETTERS)
    with pytest.raises(Invalid, match="WHAT=NAME"):
        run("fit", "log.csv", "--column", "colour=red")


def test_simulate_compares_with_the_truth_and_can_copy_a_study(run):
    design = ("--goal", "individual", "--strategy", "classic", "--items", "7")
    first = json.loads(run("simulate", *design, "--participants", "3", "--pi", "0,1,0", "--json"))
    assert first["truth"]["people_right"] == {"asked": 3, "matched": 3}
    assert "2 of 2 people were recovered exactly" in run("simulate", first["id"], "--participants", "2")


def test_accounts_and_tokens(run):
    run("user", "add", "Ada", input="a long password\n")
    token, backend = run("token", "create", "ada", "--read-only").strip(), Backend(Settings())
    assert accounts.recognise(backend, "token", token).read_only
    run("token", "revoke", "ada", run("token", "list", "ada").split()[0])
    assert accounts.recognise(backend, "token", token) is None
    run("user", "password", "ada", input="another password\n")
    assert accounts.check_password(backend, "ada", "another password", "here").name == "ada"
    assert accounts.use_link(backend, run("user", "link", "ada").strip().rpartition("/")[2]).name == "ada"
    run("user", "disable", "ada")
    assert run("user", "list").splitlines() == ["admin (administrator)", "ada (disabled)"]
    with pytest.raises(NotSignedIn):
        accounts.check_password(backend, "ada", "another password", "here")


@pytest.mark.parametrize(
    ("url", "settings", "fix"),
    [
        ("sqlite:////no/such/folder/test.db", {}, "its folder exists"),
        ("postgresql://me:secret@127.0.0.1:{port}/db", {}, "PostgreSQL is running"),
        ("sqlite:///{folder}/test.db", {"public_url": "lab.example"}, "CHOICELAB_PUBLIC_URL: must be the address"),
    ],
)
@pytest.mark.slow
def test_a_start_up_error_is_one_line_that_names_the_fix(tmp_path, url, settings, fix):
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        url = url.format(folder=tmp_path, port=closed.getsockname()[1])
        ended = choicelab(url, "serve", "--port", free_port(), **settings)
    assert (ended.returncode, ended.stderr.count("\n"), fix in ended.stderr) == (1, 1, True), ended.stderr
    assert "secret" not in ended.stderr


def test_a_port_in_use_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(Invalid, match="--port"):
        run("serve", "--port", str(taken.getsockname()[1]))
