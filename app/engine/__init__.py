"""The mathematics, with no I/O: distributions, revenue curves, the relaxation and the policies."""
