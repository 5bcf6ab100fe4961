"""The engine holds the mathematics: distributions, revenue curves, the relaxation and the policies."""
