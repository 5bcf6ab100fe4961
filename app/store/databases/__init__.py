"""SQLite and PostgreSQL behind one interface, and the migration of their tables."""
