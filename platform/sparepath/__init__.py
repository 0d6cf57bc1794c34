"""Plan survivable fibre networks. The use cases are in `sparepath.api`, the types in `sparepath.model`."""

__version__ = "0.1.0"
