import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import pytest

from sparepath.jobs.ledger import Ledger
from tests.database import environment_of


def _postgres_programs():
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if shutil.which("pg_config"):
        folders.append(Path(subprocess.check_output(["pg_config", "--bindir"], text=True).strip()))
    if found := shutil.which("initdb"):
        folders.append(Path(found).resolve().parent)
    return next((folder for folder in reversed(folders) if (folder / "initdb").exists()), None)


@pytest.fixture(scope="session")
def postgres():
    """The URL of a PostgreSQL server of the tests' own."""
    programs = _postgres_programs()
    if programs is None:
        pytest.skip("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        password, as_user = uuid.uuid4().hex, {}
        Path(folder, "password").write_text(password)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid}
            for path in (folder, f"{folder}/password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)

        def call(program, *arguments):
            line = [programs / program, "-D", "data", *arguments]
            subprocess.run(line, cwd=folder, check=True, stdout=subprocess.DEVNULL, **as_user)

        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        call("initdb", "-U", "tests", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "--no-sync")
        call("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            yield f"postgresql://tests:{password}@127.0.0.1:{port}"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture
def postgres_url(postgres):
    database = f"ledger_{uuid.uuid4().hex}"
    with psycopg.connect(f"{postgres}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {database}")
    return f"{postgres}/{database}"


@pytest.fixture
def ledger_url(request, tmp_path):
    """SQLite, unless a test's parameter says "postgres"."""
    if getattr(request, "param", None) == "postgres":
        return request.getfixturevalue("postgres_url")
    return f"sqlite:///{tmp_path / 'ledger.sqlite'}"


@pytest.fixture
def ledger(ledger_url):
    with Ledger(ledger_url) as opened:
        yield opened


@pytest.fixture
def cli(cli, ledger_url):
    cli.environment["SPAREPATH_LEDGER_URL"] = ledger_url
    return cli


@pytest.fixture
def on_test_server(server, monkeypatch):
    """Workers that this process starts use the test server."""
    for key, value in environment_of(server).items():
        monkeypatch.setenv(key, value)


@pytest.fixture
def start(cli):
    """Starts commands in the background, and ends what is left of them afterwards."""
    started = []

    def launch(*arguments):
        started.append(psutil.Popen(cli.line(*arguments), env=cli.environment, stdout=subprocess.PIPE))
        return started[-1]

    yield launch
    for process in started:
        with suppress(psutil.NoSuchProcess):
            for each in (*process.children(recursive=True), process):
                each.kill()
        process.communicate()
