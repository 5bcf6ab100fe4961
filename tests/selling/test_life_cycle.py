from functools import partial

from tests.selling.life_cycle import check_lives
from tests.support.service import running_api

REASONS = {"meets_threshold", "below_threshold", "priced", "no_capacity", "product_closed", "resource_passed"}
REFUSALS = {"session_closed", "no_capacity", "query_expired", "query_rejected", "query_cancelled"}
REFUSALS |= {"reference_in_use", "below_threshold", "resource_passed", "product_retired", "query_in_order"}
STEPS = {"replayed", "recorded", "amended by the policy", "confirm order", "cancel order"}
STEPS |= {"order booked", "order held", "order offered", "order rejected"}


def call(api, method, path, body=None, key=None):
    return api.request(method, path, json=body, headers={"Idempotency-Key": key} if key else {})


def test_two_workers_on_a_moving_clock_follow_the_model(sqlite_url, clock):
    with running_api(sqlite_url, clock) as first, running_api(sqlite_url, clock) as second:
        workers = [partial(call, first), partial(call, second)]
        outcomes = check_lives(workers, first.app.state.service.database, lives=15, clock=clock)
    assert outcomes.keys() >= REASONS | {f"refused: {code}" for code in REFUSALS} | STEPS
