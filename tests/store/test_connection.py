import socket
from dataclasses import replace

import pytest

from sparepath.api.connection import connect
from sparepath.model import SetupError
from sparepath.store import migrations
from sparepath.store.connection import Server


def test_a_wrong_password_is_one_line(server):
    with pytest.raises(SetupError, match=r"^Neo4j at \S+ refused the password[^\n]*$"):
        connect(replace(server, password="not the password"))


def test_no_server_is_one_line():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match=r"^No Neo4j answers at bolt://127[^\n]*$"):
            connect(Server(f"bolt://127.0.0.1:{unused.getsockname()[1]}"))


@pytest.mark.parametrize("uri", ["127.0.0.1:1", "bolt://user:secret@127.0.0.1:1", "bolt://127.0.0.1:port"])
def test_a_bad_uri_is_explained_without_its_password(uri):
    with pytest.raises(SetupError, match="NEO4J_URI") as raised:
        connect(Server(uri))
    assert "secret" not in str(raised.value)


def test_migrations_are_recorded_and_run_once(store):
    assert migrations.schema_version(store) == migrations.known_migrations()[-1].number
    assert migrations.migrate(store) == []
    assert {"name": "sparepath_plan"} in store.read("SHOW CONSTRAINTS YIELD name")


def test_a_database_from_a_newer_release_is_refused(store, monkeypatch, tmp_path):
    older_release = [migrations.Migration(0, tmp_path / "0000_nothing.cypher")]
    monkeypatch.setattr(migrations, "known_migrations", lambda: older_release)
    with pytest.raises(SetupError, match="A newer sparepath wrote this database"):
        migrations.migrate(store)
