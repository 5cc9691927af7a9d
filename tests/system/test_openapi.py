"""Schemathesis sends whatever the OpenAPI document allows, and much that it does not."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.api import Api
from tests.support.server import TOKEN, Server

CONFIG = """
[parameters]
"path.study_id" = "{study}"
"path.participant_id" = "p1"

[[operations]]
include-path-regex = "^/api/v1/me"
headers = {{ Authorization = "Bearer {participant}" }}
"""


@pytest.mark.slow
def test_no_request_causes_a_server_error(postgres, tmp_path):
    """On PostgreSQL, which is the stricter about text and numbers."""
    with Server(postgres.new_database(), tmp_path, background="threads") as server:
        api = Api(server.client())
        study = api.crowd(items=list("abcd"))
        person = api.take_part(study, limit=2)
        (tmp_path / "schemathesis.toml").write_text(
            CONFIG.format(study=study.rpartition("/")[2], participant=person["token"])
        )
        run = subprocess.run(
            [
                *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
                *(
                    "--header",
                    f"Authorization: Bearer {TOKEN}",
                    "--checks",
                    "not_a_server_error,response_schema_conformance",
                ),
                *("--phases", "fuzzing", "--max-examples", "8", "--seed", "1", "--suppress-health-check", "all"),
                *("--exclude-operation-id", "erase_study"),  # or the rest would only ever see 404
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert run.returncode == 0, run.stdout[-6000:]
        assert "Traceback" not in server.log.read_text()
