"""The SQL and the transactions, for SQLite and PostgreSQL. No state lives only in a worker."""
