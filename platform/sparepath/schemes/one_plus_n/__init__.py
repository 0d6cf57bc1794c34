"""1+N protection: connections on diverse routes share one XOR-coded tree."""
