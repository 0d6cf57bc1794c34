"""Impact, sweeps, availability and comparison. Nothing here knows of Neo4j or files."""
