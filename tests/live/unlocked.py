"""The `bidprice` command with the session's lock taken away, for the control of the overselling test.

Workers import the main module again, so they lose the lock too.
"""

from app.cli.main import main
from app.store import sessions
from app.store.sqlite import Sqlite

# Reading each name first makes this fail, not do nothing, if the lock moves.
assert Sqlite.lock_session
assert sessions._FIND_AND_LOCK is not sessions._FIND
Sqlite.lock_session = lambda database, _session_id: database.connect()
sessions._FIND_AND_LOCK = sessions._FIND

if __name__ == "__main__":
    main()
