"""A synthetic factory: its meter, market and contracts are made up, from a fixed seed."""
