"""What a rolling session would have earned on a seller's own past."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from functools import partial
from http import HTTPStatus
from itertools import count
from typing import TYPE_CHECKING

import orjson
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.api.http import problems
from app.api.http.routing import CurrentService, make_router, needs
from app.api.routes import uploads
from app.backtest.options import BacktestOptions, BacktestResult, MarketSimulation
from app.history import HistoryError
from app.runtime.processes import Send
from app.selling.definitions.definition import PolicyName
from app.selling.errors import Refusal
from app.store.api_keys import Role
from app.store.errors import Unavailable

if TYPE_CHECKING:
    from app.backtest.live import LiveBacktest
    from app.backtest.market.rehearsal import Rehearsal

router = make_router("Backtests")

_PROGRESS = b'{"done"'


class Lines(StreamingResponse):
    media_type = "application/x-ndjson"


class BacktestLine(BaseModel):
    """Each line but the last has `done` and `of`. The last has `result`, `simulation` or `problem`."""

    done: int | None = Field(default=None, description="The days replayed so far, or the weeks simulated.")
    of: int | None = None
    result: BacktestResult | None = None
    simulation: MarketSimulation | None = None
    problem: problems.Problem | None = None


@router.post(
    "/backtests",
    response_class=Lines,
    status_code=HTTPStatus.OK,
    responses={200: {"model": BacktestLine}},
    openapi_extra=uploads.documented(BacktestOptions),
)
@needs(Role.ADMIN)
async def create_backtest(request: Request, service: CurrentService) -> Response:
    """Replay a booking history through a rolling session, and compare it with first come, first served.

    Send the history as for an import. Nothing is stored. A hotel's year takes about a minute, so the answer
    is a stream of JSON lines that report progress and end with the result. Each worker runs one backtest at a
    time, and stops it if the caller disconnects.

    With `market`, it simulates publishing the rates to made-up guests instead, and ends with `simulation`.
    """
    if service.background.has_long_task:
        raise Unavailable("queue_full", "another backtest is running")
    work = await uploads.run_on_upload(request, service, BacktestOptions, _prepare)

    async def lines() -> AsyncIterator[bytes]:
        line = _PROGRESS
        async with aclosing(service.background.run_long(work)) as sent:
            async for line in sent:
                if line.startswith(_PROGRESS):
                    yield line + b"\n"
        if line.startswith(_PROGRESS):
            line = _last_line(Unavailable("job_failed", "the process doing the work ended"))
        # The last line waits until the process has ended, so that whoever reads it may start another at once.
        yield line + b"\n"

    return Lines(lines(), headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})


def _prepare(history: bytes, options: BacktestOptions, network: bytes | None) -> Callable[[Send], None]:
    """Read the history, and return the long work. The background process alone imports the readers."""
    from app.backtest.live import prepare
    from app.backtest.market.rehearsal import prepare_rehearsal

    if options.market:
        return partial(_simulate, prepare_rehearsal(history, options, network))
    return partial(_replay, prepare(history, options, network), options.policy)


def _simulate(rehearsal: "Rehearsal", send: Send) -> None:
    done = count(1)
    simulation = rehearsal.run(lambda: send(orjson.dumps({"done": next(done), "of": rehearsal.weeks})))
    send(orjson.dumps({"simulation": simulation.model_dump(mode="json", by_alias=True)}))


def _replay(backtest: "LiveBacktest", policy: PolicyName, send: Send) -> None:
    done, days = count(1), len(backtest.replay.days)
    names: tuple[PolicyName, ...] = ("first_come", policy)
    try:
        taken = {
            name: backtest.under(name, lambda: send(orjson.dumps({"done": next(done), "of": days})))
            for name in names
        }
    except HistoryError as error:
        send(_last_line(problems.InvalidParameter(error.option, error.message)))
    else:
        send(orjson.dumps({"result": backtest.result(taken).model_dump(mode="json", by_alias=True)}))


def _last_line(refusal: Refusal) -> bytes:
    return orjson.dumps({"problem": orjson.loads(problems.refusal_problem(refusal).body)})
