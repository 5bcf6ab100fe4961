"""A session that rolls from day to day: its terms, its catalog, the requests it learns from, its refresh."""
