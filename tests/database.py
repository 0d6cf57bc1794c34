"""The one Neo4j server of a test run."""

from contextlib import contextmanager

from sparepath.store.connection import Server
from sparepath.store.local.server import USERNAME, LocalServer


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
        local = LocalServer(scratch)
        try:
            yield Server(local.start().uri, USERNAME, local.password())
        finally:
            local.stop()


def environment_of(server):
    return {
        "NEO4J_URI": server.uri,
        "NEO4J_USERNAME": server.username,
        "NEO4J_PASSWORD": server.password or "",
        "NEO4J_DATABASE": server.database or "",
    }


def _docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except docker.errors.DockerException:
        return False
