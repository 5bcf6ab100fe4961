import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import linprog

from app.cli.main import main
from tests.forecast.samples import NETWORK, as_csv, flights
from tests.learning.inns import TODAY, as_export, requests
from tests.support.service import problem

FLAGS = {"from": "2026-06-01", "to": "2026-06-21", "as_of": "2026-05-10", "capacity": 20, "max_nights": 3}
OVERBOOKING = {"oversale_cost": 300, "overbooking_limit": 0.5}
INN = requests(range(-130, 30), 24.0, cancels={"flexible": 0.4, "prepaid": 0.05}, nights=3)

FEW = """reference,booked_at,arrival,nights,revenue,cancelled_at
A,2026-05-01,2026-06-01,2,100,2026-05-03
B,2026-05-03,2026-06-02,1,500,
C,2026-05-04,2026-06-02,1,70,
=D,2026-05-05,2026-06-01,1,90,2026-06-01
E,2026-06-01,2026-06-01,1,60,
F,2026-05-06,2026-06-21,2,999,
"""


@pytest.fixture
def backtest(tmp_path):
    def run(history, *more, **flags):
        (tmp_path / "history.csv").write_bytes(history)
        words = [f"--{name.replace('_', '-')}={value}" for name, value in (FLAGS | flags).items() if value]
        decisions = tmp_path / "decisions.csv"
        arguments = [
            "backtest",
            str(tmp_path / "history.csv"),
            "--live",
            "--json",
            f"--decisions={decisions}",
        ]
        result = CliRunner().invoke(main, [*arguments, *words, *more], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        rows = csv.DictReader(decisions.read_text().splitlines())
        return json.loads(result.stdout), {(row["policy"], row["reference"]): row["decision"] for row in rows}

    return run


def test_a_cancellation_frees_its_room_at_the_end_of_its_day_and_pays_nothing(backtest):
    result, decisions = backtest(FEW.encode(), capacity=1, as_of="2026-04-20")
    for policy in ("first_come", "boundary"):
        taken = [name for (by, name), decision in decisions.items() if (by, decision) == (policy, "accept")]
        assert taken == ["A", "C", "'=D"]
        assert result["policies"][policy]["revenue"] == 70
    assert (result["hindsight"], result["offered"]) == (560, 5)


def test_free_and_overlong_stays_take_no_room_from_any_policy(backtest):
    more = "free,2026-04-01,2026-06-01,2,0,\nlong,2026-04-02,2026-06-01,9,900,\n"
    flags = {"capacity": 1, "as_of": "2026-04-20"}
    (result, decisions), (plain, usual) = (backtest(each.encode(), **flags) for each in (FEW + more, FEW))
    assert (result["policies"], decisions) == (plain["policies"], usual)


def test_a_window_in_which_all_cancelled_earns_nothing(backtest):
    result, _ = backtest("\n".join(FEW.splitlines()[:2]).encode(), capacity=1)
    assert (result["hindsight"], result["policies"]["boundary"]["revenue"]) == (0, 0)


def test_rows_without_a_reference_go_by_their_line(backtest):
    history = "\n".join(line.partition(",")[2] for line in FEW.splitlines())
    _, decisions = backtest(history.encode(), "--policy=first_come", capacity=1)
    assert [name for _, name in decisions] == [f"line-{line}" for line in range(2, 7)]


def test_choosing_earns_more_than_first_come_and_the_score_follows_from_the_decisions(backtest):
    result, decisions = backtest(as_export(INN), **OVERBOOKING)
    came = INN[np.isinf(INN.cancelled_at) & (INN.day >= TODAY) & (INN.day + INN.nights <= TODAY + 21)]
    nights = np.arange(TODAY, TODAY + 21)[:, None]
    uses = (came.day <= nights) & (nights < came.day + came.nights)
    best = -linprog(-came.value, A_ub=uses, b_ub=np.full(21, 20), bounds=(0, 1)).fun
    assert result["hindsight"] == pytest.approx(best, abs=0.01)
    for policy, earned in result["policies"].items():
        taken = np.array([decisions[policy, name] == "accept" for name in came.reference], int)
        oversold = np.maximum(uses @ taken - 20, 0).sum()
        assert earned["revenue"] == pytest.approx(came.value @ taken - 300 * oversold, abs=0.01)
        assert sum(month["revenue"] for month in earned["by_month"]) == pytest.approx(earned["revenue"])
        assert earned["oversold"] == oversold
    assert result["policies"]["first_come"]["oversold"] == 0
    assert result["policies"]["boundary"]["share"] > result["policies"]["first_come"]["share"] + 0.08


def test_nothing_after_a_day_changes_a_decision_up_to_it(backtest):
    day = TODAY - 1
    _, decisions = backtest(as_export(INN), **OVERBOOKING)
    rng, past = np.random.default_rng(1), INN[INN.booked_at <= day]
    # Every fate that was still open is drawn anew, and so is that of whoever was turned away.
    refused = np.array([decisions.get(("boundary", name)) == "reject" for name in past.reference])
    is_open = (past.cancelled_at > day) & (past.day > day) | refused & (past.booked_at >= TODAY - 22)
    fates = np.where(rng.random(len(past)) < 0.5, past.day, np.inf)
    past = replace(past, cancelled_at=np.where(is_open, fates, past.cancelled_at))
    future = requests(range(40), 60.0, seed=2, rate=lambda booked: 400.0, cancels={"new": 0.7}, nights=3)
    future = replace(future, reference=future.reference + "x")[future.booked_at > day]
    _, changed = backtest(as_export(past) + b"\n" + as_export(future).partition(b"\n")[2], **OVERBOOKING)
    before = [key for key in decisions if key[0] == "boundary" and key[1] in set(past.reference)]
    assert {decisions[key] for key in before} == {"accept", "reject"}
    assert [changed[key] for key in before] == [decisions[key] for key in before]


def test_a_network_is_replayed_by_day_of_departure(backtest, tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(NETWORK))
    rows = flights("2026-01-05", "2026-06-21")
    result, _ = backtest(as_csv(rows), network=tmp_path / "network.json", capacity=None, max_nights=None)
    assert result["policies"]["first_come"]["share"] + 0.03 < result["policies"]["boundary"]["share"] < 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"oversale_cost": 100}, "needs both --oversale-cost and --overbooking-limit"),
        ({"to": "2026-05-01"}, "--to is 2026-05-01, which is before --from"),
        ({"as_of": "2026-07-01"}, "--as-of must lie"),
        ({"from": "2030-01-01", "to": "2030-01-09", "as_of": None}, "No booking"),
        ({"mode": "price"}, "--mode is accept"),
        ({"decisions": "/no/such/folder/decisions.csv"}, "cannot write"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_its_cause(tmp_path, flags, cause):
    (tmp_path / "history.csv").write_text(FEW)
    words = [f"--{name.replace('_', '-')}={value}" for name, value in (FLAGS | flags).items() if value]
    result = CliRunner().invoke(main, ["backtest", str(tmp_path / "history.csv"), "--live", *words])
    assert result.exit_code
    assert cause in " ".join(result.output.split())


def test_the_route_tells_its_progress_and_then_the_commands_result(api, backtest):
    answer = api.post("/v1/backtests", params=FLAGS, content=as_export(INN))
    *progress, last = map(json.loads, answer.text.splitlines())
    assert progress == [{"done": done, "of": 43} for done in range(1, 44)]
    result, _ = backtest(as_export(INN))
    assert {each.pop("policy"): each for each in last["result"]["policies"]} == result["policies"]
    refusal = problem(api.post("/v1/backtests", content=FEW), 422)
    assert refusal["errors"][0]["parameter"] == "capacity"
