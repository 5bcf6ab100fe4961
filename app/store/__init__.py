"""Sessions, their ledgers and API keys in SQLite or PostgreSQL. The database is the only truth."""
