"""Neo4j: the connection, the local server, migrations, inventories and plans."""
