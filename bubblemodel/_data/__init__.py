"""Prices: the checks that they all pass, the bundled indices and users' files."""
