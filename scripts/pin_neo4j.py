"""Regenerate the pinned list of Neo4j's jars.

Usage: python scripts/pin_neo4j.py [NEO4J_VERSION [BROWSER_VERSION]]
"""

import hashlib
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.maven import Artifact, MavenContext

PINNED = Path(__file__).parents[1] / "platform/sparepath/store/local/jars.tsv"


def pin(artifact: Artifact) -> str:
    digest = hashlib.sha256(artifact.resolve().read_bytes()).hexdigest()
    return "\t".join((artifact.groupId, artifact.artifactId, artifact.version, artifact.classifier, digest))


def main(neo4j: str = "5.26.30", browser: str = "5.24.0") -> None:
    with tempfile.TemporaryDirectory() as cache:
        maven = MavenContext(repo_cache=Path(cache), local_repos=[])
        roots, needed = maven.resolver.resolve([maven.create_dependency(f"org.neo4j:neo4j:{neo4j}")])
        # The browser is static files in one jar, and needs nothing else.
        dependencies = [*roots, *needed, maven.create_dependency(f"org.neo4j.client:neo4j-browser:{browser}")]
        artifacts = {d.artifact for d in dependencies if d.type == "jar" and d.scope != "test"}
        with ThreadPoolExecutor(4) as pool:
            lines = sorted(pool.map(pin, artifacts))
    PINNED.write_text("\n".join(["group\tartifact\tversion\tclassifier\tsha256", *lines, ""]))
    print(f"Pinned {len(lines)} jars in {PINNED}")


if __name__ == "__main__":
    main(*sys.argv[1:])
