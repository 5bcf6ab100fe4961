from tests.live.databases import database_of
from tests.selling.life_cycle import check_lives


def test_the_live_workers_follow_the_model(server, callers):
    with database_of(server) as database:
        outcomes = check_lives([caller.call for caller in callers], database, lives=3)
    assert outcomes.total() > 100
