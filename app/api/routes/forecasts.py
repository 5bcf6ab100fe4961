"""From an uploaded booking history to a session definition, and to an account of how it is read.

The work is imported in the job process, which alone needs the readers and their libraries in memory.
"""

from http import HTTPStatus

from fastapi import Request, Response

from app.api.http.answers import respond
from app.api.http.routing import CurrentService, make_router, needs
from app.api.routes.uploads import documented, run_on_upload
from app.forecast import ForecastOptions, ForecastResult
from app.history import ReadingOptions
from app.history.report.inspection import Inspection
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Forecasts")


@router.post("/forecasts", response_model=ForecastResult, openapi_extra=documented(ForecastOptions))
@needs(Role.ADMIN)
async def create_forecast(request: Request, service: CurrentService) -> Response:
    """Turn a booking history into a definition that opens a session as it is. Nothing is stored.

    The body is the file itself, or a form with the files `history` and, unless it is of stays, `network`.
    """
    result = await run_on_upload(request, service, ForecastOptions, _forecast)
    return respond(Answer(HTTPStatus.OK.value, result))


@router.post("/inspections", response_model=Inspection, openapi_extra=documented(ReadingOptions))
@needs(Role.ADMIN)
async def create_inspection(request: Request, service: CurrentService) -> Response:
    """Show how a booking history is read: its columns, its first bookings and its totals. Nothing is stored.

    The body is as for a forecast. A table that cannot be read with these options is still answered with 200:
    `refusal` then says why, and which option settles it.
    """
    result = await run_on_upload(request, service, ReadingOptions, _inspect)
    return respond(Answer(HTTPStatus.OK.value, result))


def _forecast(history: bytes, options: ForecastOptions, network: bytes | None) -> bytes:
    from app.forecast.closed_sale.forecasting import forecast

    return forecast(history, options, network).model_dump_json(exclude_none=True).encode()


def _inspect(history: bytes, options: ReadingOptions, network: bytes | None) -> bytes:
    from app.forecast.network_file import product_ids
    from app.history.report.inspecting import inspect_history

    products = product_ids(network, options) if network else None
    return inspect_history(history, options, products).model_dump_json(exclude_none=True).encode()
