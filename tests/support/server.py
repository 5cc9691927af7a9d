"""The installed command, as a real process on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx2

from tests.support.waiting import HANG_SECONDS, eventually

COMMAND = str(Path(sys.executable).with_name("choicelab"))
TOKEN = "a-token-for-tests"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(database_url, **settings):
    ours = {f"CHOICELAB_{name.upper()}": str(value) for name, value in settings.items()}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CHOICELAB_")}
    return inherited | {"CHOICELAB_DATABASE_URL": database_url, "CHOICELAB_API_TOKEN": TOKEN} | ours


def choicelab(database_url, *arguments, **settings):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(database_url, **settings), capture_output=True, text=True, check=False
    )


class Server:
    def __init__(self, database_url, folder, *arguments, command=(COMMAND,), **settings):
        self.port, self.folder = free_port(), Path(folder)
        self.url, self.log = f"http://127.0.0.1:{self.port}", self.folder / f"server-{self.port}.log"
        self._command = [*command, "serve", "--port", str(self.port), *arguments]
        self._environment = environment(database_url, **settings)

    def __enter__(self):
        return self.launch().wait()

    def __exit__(self, *_):
        self.kill()

    def launch(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.folder, stdout=log, stderr=log, start_new_session=True
            )
        return self

    def wait(self):
        def answers():
            assert self.process.poll() is None, self.log.read_text()
            with suppress(httpx2.TransportError):
                return http.get("/healthz").is_success

        with self.client() as http:
            eventually(answers)
        return self

    def kill(self):
        """SIGKILL for the server and its worker, which share the process group that `launch` made."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def sign_in_link(self):
        return re.findall(r"http\S+/login/\S+", self.log.read_text())[-1]

    def client(self):
        return httpx2.Client(base_url=self.url, timeout=HANG_SECONDS, trust_env=False, verify=False)
