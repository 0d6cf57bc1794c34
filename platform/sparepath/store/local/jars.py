"""Fetching Neo4j's pinned jars into the user's cache."""

import csv
import hashlib
import logging
import os
import re
import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from sparepath import settings
from sparepath.model.errors import SetupError

log = logging.getLogger(__name__)

_ADVICE = (
    "Check the connection and run the command again. On a closed network, set SPAREPATH_JAR_SOURCE to a "
    "Maven mirror's URL or to a folder of the jars, or set NEO4J_URI to a server of your own."
)


@dataclass(frozen=True)
class Jar:
    group: str
    artifact: str
    version: str
    classifier: str
    sha256: str

    @property
    def filename(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    def is_content_of(self, path: Path) -> bool:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


def pinned_jars() -> list[Jar]:
    with Path(__file__).with_name("jars.tsv").open(encoding="utf-8", newline="") as file:
        return [Jar(**row) for row in csv.DictReader(file, delimiter="\t")]


def install(jars: Sequence[Jar]) -> Path:
    """The folder that holds exactly these jars, each checked. It appears whole or not at all."""
    pin = hashlib.sha256("".join(jar.sha256 for jar in jars).encode()).hexdigest()[:12]
    folder = settings.cache() / f"neo4j-{pin}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if all(_intact(jar, folder) for jar in jars):
            return folder
        # Jars that passed their check wait here, so that a second attempt fetches only the rest.
        partial = folder.with_suffix(".partial")
        if folder.exists():
            shutil.rmtree(partial, ignore_errors=True)
            folder.rename(partial)
        partial.mkdir(exist_ok=True)
        _fetch_all([jar for jar in jars if not _intact(jar, partial)], partial)
        partial.rename(folder)
    return folder


def _intact(jar: Jar, folder: Path) -> bool:
    path = folder / jar.filename
    return path.is_file() and jar.is_content_of(path)


def _fetch_all(jars: Sequence[Jar], folder: Path) -> None:
    log.info("Fetching Neo4j into %s (%d files, once).", folder.parent, len(jars))
    scratch = folder / "downloads"
    shutil.rmtree(scratch, ignore_errors=True)
    locate = _source(scratch)

    def fetch(jar: Jar) -> None:
        try:
            path = locate(jar)
        except (OSError, RuntimeError) as error:
            cause = re.sub(r"//[^/@\s]+@", "//", str(error))  # a mirror's URL may hold a password
            raise SetupError(f"Could not fetch {jar.filename}: {cause}. {_ADVICE}") from None
        if not jar.is_content_of(path):
            raise SetupError(
                f"{jar.filename} does not have its pinned SHA-256 sum, so it is refused. {_ADVICE}"
            )
        shutil.copyfile(path, folder / jar.filename)

    pool = ThreadPoolExecutor(4)
    try:
        list(pool.map(fetch, jars))
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(scratch, ignore_errors=True)


def _source(scratch: Path) -> Callable[[Jar], Path]:
    setting = os.environ.get("SPAREPATH_JAR_SOURCE", "")
    if setting and not setting.startswith(("http://", "https://")):
        found = {path.name: path for path in Path(setting).expanduser().rglob("*.jar")}

        def from_folder(jar: Jar) -> Path:
            if jar.filename not in found:
                raise FileNotFoundError(f"it is not in {setting}")
            return found[jar.filename]

        return from_folder

    from jgo.maven import MavenContext

    mirror = {"mirror": setting.rstrip("/")} if setting else None
    maven = MavenContext(repo_cache=scratch, local_repos=[], remote_repos=mirror, timeout=60)

    def from_repository(jar: Jar) -> Path:
        release = maven.project(jar.group, jar.artifact).at_version(jar.version)
        return Path(release.artifact(classifier=jar.classifier).resolve())

    return from_repository
