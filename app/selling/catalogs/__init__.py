"""Catalogs: the compiled form of what a session sells. `catalog.py` has the interface that all share."""
