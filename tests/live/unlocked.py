"""The `bidprice` command with the session's lock taken away, for the control of the overselling test.

Workers import the main module again, so they lose the lock too.
"""

from app.cli.main import main
from app.store.databases.database import Database
from app.store.databases.sqlite import Sqlite

# Reading each name first makes this fail, not do nothing, if the lock moves.
assert Sqlite._wait_for
assert Sqlite._take_if_free
row_versions = Database.row_versions
Sqlite._wait_for = Sqlite._take_if_free = lambda *_: True
Database.row_versions = lambda database, connection, session_ids, _locking="": row_versions(
    database, connection, session_ids
)

if __name__ == "__main__":
    main()
