"""SQLite's files among other people's: odd folder names, and cleaners."""

import shutil
from contextlib import closing

import pytest

from app.runtime.settings import Settings
from app.store.databases.schema import migrate, open_database
from app.store.errors import Unavailable
from tests.promises import releases
from tests.support.databases import opened
from tests.support.definitions import first_come
from tests.support.service import problem


def default_sessions(folder, monkeypatch):
    """Starts in the folder without settings; the number of sessions found."""
    folder.mkdir(exist_ok=True)
    monkeypatch.chdir(folder)
    monkeypatch.delenv("BIDPRICE_DATABASE_URL", raising=False)
    with closing(open_database(Settings())) as database:
        migrate(database)
        with database.read() as connection:
            return connection.exec_driver_sql("SELECT count(*) FROM sessions").scalar()


def test_the_default_database_is_in_the_current_folder_whatever_its_name(tmp_path, monkeypatch):
    names = ["my hotel", "my%20hotel", "what?", "a?mode=ro", "100%", "#1 @home: é+ü"]
    for name in names:
        default_sessions(tmp_path / name, monkeypatch)
        assert (tmp_path / name / "bidprice.db").is_file()
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(names)


@pytest.mark.parametrize(("name", "used"), [("my%20hotel", "my hotel/bidprice.db"), ("what?", "what")])
def test_a_database_that_the_first_release_misplaced_is_still_found(
    tmp_path, monkeypatch, caplog, name, used
):
    (tmp_path / f"{used}-locks").mkdir(parents=True)
    releases.restore("0.1.0", f"sqlite:///{tmp_path / used}")
    assert [default_sessions(tmp_path / name, monkeypatch) for _ in range(2)] == [8, 8]
    assert str(tmp_path / used) in caplog.text


def test_selling_goes_on_when_the_lock_folder_is_removed(api, tmp_path):
    api.open(first_come(2))
    decisions = []
    for _ in range(3):
        shutil.rmtree(tmp_path / "bidprice.db-locks")
        decisions.append(api.ask(value=1)["decision"])
    assert decisions == ["accept", "accept", "reject"]


def test_a_writer_whose_lock_file_was_removed_does_not_commit(sqlite_url, tmp_path):
    with opened(sqlite_url) as first, opened(sqlite_url) as second:
        migrate(first)
        with first.lock_sessions(["sale"]) as (stale, _, _):
            shutil.rmtree(tmp_path / "bidprice.db-locks")
            with second.lock_sessions(["sale"]) as (connection, _, _), second.committing(connection):
                pass
            with pytest.raises(Unavailable, match="lock file was removed"), first.committing(stale):
                pass


def test_a_service_whose_file_was_removed_is_not_ready(api, tmp_path):
    (tmp_path / "bidprice.db").unlink()
    assert "gone" in problem(api.get("/readyz"), 503)["detail"]
    (tmp_path / "bidprice.db").touch()
    assert "gone" in problem(api.get("/readyz"), 503)["detail"]
