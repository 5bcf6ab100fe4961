"""Catalogs as the database stores them, and as a worker keeps them between requests."""
