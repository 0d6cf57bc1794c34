"""1+1 protection: each demand is sent over two diverse routes at once."""
