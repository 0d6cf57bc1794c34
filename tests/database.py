"""The one Neo4j server of a test run."""

from contextlib import contextmanager

from benchmarks.database import environment_of, scratch_server
from sparepath.store.connection import Server

__all__ = ["environment_of", "neo4j_server"]


@contextmanager
def neo4j_server(scratch):
    """The server that NEO4J_URI names, else a container if Docker answers, else a local one in `scratch`."""
    if named := Server.from_environment():
        yield named
    elif _docker_answers():
        from testcontainers.neo4j import Neo4jContainer

        container = Neo4jContainer("neo4j:5.26")
        container.ports = {container.port: ("127.0.0.1", None)}
        with container:
            yield Server(container.get_connection_url(), container.username, container.password)
    else:
        with scratch_server(scratch) as local:
            yield local


def _docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except docker.errors.DockerException:
        return False
