"""Types and converters from the lower layers that callers of the API need."""

from sparepath.graphs.convert import from_networkx, to_networkx
from sparepath.provisioning.provisioner import Policy
from sparepath.provisioning.simulation import Traffic
from sparepath.store.connection import Server, Store

__all__ = ["Policy", "Server", "Store", "Traffic", "from_networkx", "to_networkx"]
