"""What the caller may do."""

from typing import Literal, cast

from fastapi import Request, Response
from typing_extensions import TypedDict

from app.api.http.answers import answer, respond
from app.api.http.gate import HEADERS
from app.api.http.routing import CurrentService, make_router, needs
from app.store.api_keys import Role

router = make_router("Access")

RoleName = Literal["read", "sell", "admin"]


class Access(TypedDict):
    role: RoleName


@router.get("/access", response_model=Access)
@needs(Role.READ)
async def get_access(request: Request, service: CurrentService) -> Response:
    """Get the role of the caller's key. Until a key exists, a caller on this machine has the role `admin`."""
    role = service.keys.check(request.scope, request.scope[HEADERS], Role.READ)
    return respond(answer(Access(role=cast(RoleName, role.label))))
