"""The OpenAPI document, and the page that tries it out. Both hold no data, so they need no key."""

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import JSONResponse

from app.api.http.prefix import PREFIX

router = APIRouter(include_in_schema=False)

STATIC_FOLDER = "static-offline-docs"


@router.get("/docs")
def get_docs() -> Response:
    """Send the page.

    Its addresses are relative, so it works behind a proxy that does not report its prefix.
    """
    return get_swagger_ui_html(
        title="bidprice API",
        openapi_url="openapi.json?relative=true",
        swagger_js_url=f"{STATIC_FOLDER}/swagger-ui-bundle.js",
        swagger_css_url=f"{STATIC_FOLDER}/swagger-ui.css",
        swagger_favicon_url="console/icon.svg",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )


@router.get("/openapi.json")
async def get_openapi_document(request: Request, relative: bool = False) -> Response:
    server = "." if relative else request.scope[PREFIX]
    return JSONResponse(request.app.openapi() | ({"servers": [{"url": server}]} if server else {}))
