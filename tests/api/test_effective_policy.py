"""A session's answer says which policy sets its thresholds."""

import pytest

from tests.support.definitions import one_leg
from tests.support.rolling import opened, past
from tests.support.service import SALE, expect


def test_a_defined_session_runs_the_policy_that_it_names(api):
    session = api.open(one_leg())
    assert session["effective_policy"] == session["policy"]
    assert session["policy"]["name"] == "boundary"


@pytest.mark.usefixtures("quick_jobs")
def test_a_rolling_session_runs_dual_in_place_of_boundary_unless_it_has_a_kappa(api):
    opened(api, past())
    session = api.read()
    assert (session["policy"]["name"], session["effective_policy"]["name"]) == ("boundary", "dual")
    for policy in ({"name": "boundary", "kappa": 0.25}, {"name": "first_come"}):
        session = expect(api.patch(SALE, json={"policy": policy}), 200)
        assert session["effective_policy"] == session["policy"]
        assert session["policy"]["name"] == policy["name"]
