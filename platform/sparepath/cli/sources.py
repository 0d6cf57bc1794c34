"""The network that `--network` or `--input` names."""

from sparepath.cli import flags, output
from sparepath.model import Network


def network_of(name: str | None, source: str | None) -> Network:
    flags.require_one_source(name, source)
    if name is not None:
        from sparepath.api.connection import connect
        from sparepath.api.inventory import load_network

        with connect() as store:
            return load_network(store, name)

    from sparepath.api.reading import read_network

    reading = read_network(str(source))
    for finding in reading.findings:
        if finding.severity == "warning":
            output.warn(str(finding))
    return reading.network
