"""What can be done to a session besides deciding a query, with one module for each operation."""
