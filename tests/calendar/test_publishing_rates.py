"""Publications as the calendar makes them: the random step, the rails, and the record."""

from datetime import date

import numpy as np
import pytest

from app.calendar.price_response import price_response
from app.calendar.publishing import publish, restore
from app.pricing.publication import Publication
from tests.support.calendars import Inn, history
from tests.support.rolling import day


def on(number):
    return date.fromisoformat(day(number))


def rate_on(publication, item, night):
    return publication.rates[publication.items.index(item), publication.nights.index(night.toordinal())]


@pytest.fixture
def inn():
    return Inn(history(types=["A", "B"]), ["A=40", "B=40"], upgrades=["A,B"])


def test_the_step_is_the_same_for_all_types_and_for_a_whole_week(inn):
    plain = inn.calendar().days
    draft = publish(inn.reader(), None, None, None, 7)
    for shown, published in zip(plain, draft.calendar.days, strict=True):
        assert 0.05 < abs(published.step) <= 0.08
        assert published.rate == pytest.approx(shown.rate * (1 + published.step), abs=0.02)
        assert rate_on(draft.publication, published.type, published.date) == published.rate
    signs = {(each.date, each.step > 0) for each in draft.calendar.days}
    assert len(signs) == len(plain) / 2
    inn.refresh(2)
    later = publish(inn.reader(), draft.publication, None, on(13), 7).calendar.days
    assert {(each.date, each.step > 0) for each in later} <= signs


def test_the_experiment_can_be_turned_off(inn):
    inn.configure(experiment=0)
    draft = publish(inn.reader(), None, None, None, 7)
    assert [each.rate for each in draft.calendar.days] == [each.rate for each in inn.calendar().days]
    assert not draft.publication.pace.any()


def test_a_fixed_rate_has_no_step_and_gives_no_evidence(inn):
    inn.edit(3, rate=140)
    draft = publish(inn.reader(), None, on(3), on(4), 7)
    assert [(each.rate, each.step) for each in draft.calendar.days[:2]] == [(140, 0), (140, 0)]
    assert draft.publication.is_clear[:, 3:6].tolist() == [[False, True, False]] * 2


def test_a_rate_moves_only_so_far_from_the_one_on_sale(inn):
    inn.configure(experiment=0, largest_move=0.1)
    first = publish(inn.reader(), None, None, None, 7).publication
    inn.configure(elasticity=0.3)
    second = publish(inn.reader(), first, None, None, 7).publication
    assert second.rates == pytest.approx(first.rates * 1.1, abs=0.011)


def test_a_partial_publication_keeps_the_other_days_and_can_be_restored(inn):
    first = publish(inn.reader(), None, None, None, 7).publication
    inn.edit(0, 13, rate=111)
    second = Publication.from_bytes(publish(inn.reader(), first, on(2), on(3), 7).publication.to_bytes())
    assert [rate_on(second, "A", on(at)) for at in (1, 2, 3)] == [rate_on(first, "A", on(1)), 111, 111]
    assert second.nights == first.nights
    draft = restore(inn.reader(), second, first, None, None)
    assert np.array_equal(draft.publication.rates, first.rates)
    assert [each.rate for each in draft.calendar.days] == first.rates.T.ravel().tolist()
    assert not draft.publication.is_clear.any()


def test_with_no_experiment_behind_it_the_response_says_that_nothing_is_known(inn):
    response = price_response(inn.session.catalog, inn.memory)
    assert (response.evidence, response.gain, response.quiet.elasticity) == ("none", None, 1)
    assert response.quiet.low < 0.5 < 1.8 < response.quiet.high
