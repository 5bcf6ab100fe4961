"""From an uploaded booking history to a session definition, and to an account of how it is read.

The readers are imported in the background process, so that no worker has their libraries in memory.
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
    """Turn a booking history into a definition that can be sent to POST /v1/sessions. Nothing is stored.

    Send the file as the body. If the bookings are not hotel stays, send a form with two files, `history` and
    `network`.
    """
    result = await run_on_upload(request, service, ForecastOptions, _forecast)
    return respond(Answer(HTTPStatus.OK.value, result))


@router.post("/inspections", response_model=Inspection, openapi_extra=documented(ReadingOptions))
@needs(Role.ADMIN)
async def create_inspection(request: Request, service: CurrentService) -> Response:
    """Show how a booking history is read: its columns, its first bookings and its totals.

    Send the history as for a forecast. Nothing is stored. If the table cannot be read with these options, the
    status is still 200, and `refusal` says why and which option would help.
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
