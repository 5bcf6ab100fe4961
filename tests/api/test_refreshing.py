from tests.support.rolling import booking, day, opened, past, product, refresh
from tests.support.service import expect


def test_a_refresh_retires_past_days_and_opens_new_ones_with_their_bookings(stored_api, clock):
    api = stored_api
    opened(api, [*past(), booking("A", 1, 2), booking("B", 9, 3)])
    assert api.ask(product=product(2), value=500)["decision"] == "accept"
    assert api.booked() == [0, 1, 2, 0, 0, 0, 0, 0, 0, 1]
    clock.advance(days=2)
    session = expect(refresh(api), 200)
    assert session["rolling"]["as_of"] == session["resources"][0]["id"] == day(2)
    assert api.booked() == [2, 0, 0, 0, 0, 0, 0, 1, 1, 1]
