"""What every request passes on its way in, and every answer on its way out."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus

from aiohttp import web

from mrta_interval.common import strict_json
from mrta_interval.common.errors import InputError
from mrta_interval.protocol.ledger.refusals import Refusal
from mrta_interval.ros.answers import NoAnswerError
from mrta_interval.web.access import Access
from mrta_interval.web.limits import Throttle

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

COMPRESSED_FROM_BYTES = 20_000
_STATUS_OF = {
    Refusal.INVALID: HTTPStatus.UNPROCESSABLE_ENTITY,
    Refusal.UNKNOWN: HTTPStatus.NOT_FOUND,
    Refusal.CONFLICT: HTTPStatus.CONFLICT,
    Refusal.FULL: HTTPStatus.TOO_MANY_REQUESTS,
}
_ADVICE = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "1"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1"},
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class HttpError(Exception):
    def __init__(self, status: HTTPStatus, cause: str) -> None:
        super().__init__(cause)
        self.status = status


def json_response(value: object, status: int = HTTPStatus.OK) -> web.Response:
    text = strict_json.dumps(value) + "\n"
    response = web.Response(text=text, status=status, content_type="application/json")
    if len(text) >= COMPRESSED_FROM_BYTES:
        response.enable_compression()
    return response


def guard(app: web.Application, access: Access, throttle: Throttle) -> None:
    @web.middleware
    async def answer(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            throttle.admit(request)
            _check_site(request, access)
            return await handler(request)
        except HttpError as error:
            return _error(error.status, str(error))
        except InputError as error:
            return _error(_STATUS_OF[Refusal.of(error)], str(error))
        except NoAnswerError as error:
            return _error(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except web.HTTPClientError as error:
            response = _error(HTTPStatus(error.status), f"{error.reason}; see /openapi.json")
            if "Allow" in error.headers:
                response.headers["Allow"] = error.headers["Allow"]
            return response

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    app.middlewares.append(answer)
    app.on_response_prepare.append(add_headers)


def check_caller(request: web.Request, access: Access) -> None:
    """For all but the page itself, to which any site may link, and which then asks for a token."""
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise HttpError(HTTPStatus.FORBIDDEN, "another site's page may not use this server")
    if not access.accepts(given := request.headers.get("Authorization", "")):
        fault = "wrong" if given else "missing"
        cause = f"the token is {fault}; send it as Authorization: Bearer TOKEN"
        raise HttpError(HTTPStatus.UNAUTHORIZED, cause)


async def read_body(request: web.Request) -> bytes:
    try:
        return await request.read()
    except web.HTTPRequestEntityTooLarge as error:
        raise HttpError(HTTPStatus(error.status), str(error.text)) from None
    except (OSError, web.RequestPayloadError) as error:
        raise HttpError(HTTPStatus.BAD_REQUEST, f"the body cannot be read: {error}") from None


def _check_site(request: web.Request, access: Access) -> None:
    authority, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not access.knows_host(authority):
        cause = f"this server is not known as {authority[:80]!r}; see its --allow-host"
        raise HttpError(HTTPStatus.FORBIDDEN, cause)
    if origin is not None and not access.knows_origin(origin, authority):
        raise HttpError(HTTPStatus.FORBIDDEN, "another site's page may not use this server")


def _error(status: HTTPStatus, cause: str) -> web.Response:
    response = json_response({"error": cause}, status)
    response.headers.update(_ADVICE.get(status, {}))
    return response
