import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sparepath.model import SetupError
from sparepath.store.local.jars import Jar, install, pinned_jars

CONTENTS = {"one": b"first", "two": b"second"}
JARS = [
    Jar("org.example", name, "1", "", hashlib.sha256(data).hexdigest()) for name, data in CONTENTS.items()
]


@pytest.fixture(params=["folder", "mirror"])
def repository(request, tmp_path, monkeypatch):
    """The path of each jar in a Maven layout that SPAREPATH_JAR_SOURCE names."""
    root = tmp_path / "repository"
    paths = {name: root / "org/example" / name / "1" / f"{name}-1.jar" for name in CONTENTS}
    for name, path in paths.items():
        path.parent.mkdir(parents=True)
        path.write_bytes(CONTENTS[name])
    monkeypatch.setenv("SPAREPATH_CACHE", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as mirror:
        threading.Thread(target=mirror.serve_forever, args=[0.01], daemon=True).start()
        source = f"http://127.0.0.1:{mirror.server_port}" if request.param == "mirror" else str(root)
        monkeypatch.setenv("SPAREPATH_JAR_SOURCE", source)
        yield paths
        mirror.shutdown()


def test_jars_are_fetched_once_and_a_damaged_one_again(repository):
    folder = install(JARS)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        "one-1.jar": b"first",
        "two-1.jar": b"second",
    }
    repository["one"].unlink()
    (folder / "two-1.jar").write_bytes(b"rot")
    assert (install(JARS) / "two-1.jar").read_bytes() == b"second"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"tampered", "SHA-256"), (None, "Could not fetch two-1.jar")]
)
def test_a_failed_download_installs_nothing(repository, tmp_path, content, cause):
    if content is None:
        repository["two"].unlink()
    else:
        repository["two"].write_bytes(content)
    with pytest.raises(SetupError, match=f"{cause}.*SPAREPATH_JAR_SOURCE"):
        install(JARS)
    assert {path.suffix for path in (tmp_path / "cache").iterdir()} <= {".lock", ".partial"}
    repository["two"].write_bytes(b"second")
    assert len(list(install(JARS).iterdir())) == 2


def test_the_pinned_jars_have_distinct_file_names():
    jars = pinned_jars()
    assert len({jar.filename for jar in jars}) == len(jars) > 200
