"""The routes that answer with one JSON object."""

import hashlib
import json
import re
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import quote

from aiohttp import web

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.model.names import check_label
from mrta_interval.protocol.ledger.request_text import check_request_keys, read_request
from mrta_interval.web.floor import Floor
from mrta_interval.web.guard import HttpError, json_response, read_body
from mrta_interval.web.link import TeamLink
from mrta_interval.web.routes import RobotReply, Route

LATEST_HISTORY = 50
_WRAPPED = {"get": "task", "explain": "explanation", "status": "status"}
_COUNT_OR_TRUTH = re.compile("0|[1-9][0-9]{0,14}|true|false")
_PATH = re.compile(r"(/[A-Za-z0-9._~%-]+)*")


class Api:
    def __init__(self, link: TeamLink, floor: Floor) -> None:
        self._link = link
        self._floor = floor

    async def pass_on(self, route: Route, request: web.Request) -> web.Response:
        """Make a route's request of the allocator, and answer with its reply."""
        assert route.request
        op, fields = route.request.op, await _fields(route, request)
        read_request(op, fields)  # So that a mistake costs the allocator nothing.
        if op in ("status", "list") and not fields:
            status = await self._link.status()
            return json_response(status if op == "status" else {"tasks": status["tasks"]})
        reply = await self._link.ask(op, _idempotency_key(request), **fields)
        is_new = op == "add" and not reply.pop("known", False)
        response = json_response(
            reply[_WRAPPED[op]] if op in _WRAPPED else reply,
            HTTPStatus.CREATED if is_new else HTTPStatus.OK,
        )
        if op == "add":
            task = quote(reply["id"], safe="")
            response.headers["Location"] = f"{_proxy_prefix(request)}{request.path}/{task}"
        return response

    async def list_robots(self, _: web.Request) -> web.Response:
        return json_response({"robots": (await self._link.overview())["robots"]})

    async def list_history(self, _: web.Request) -> web.Response:
        latest = (await self._link.ask("history", after=codec.MAX_INTEGER - 1))["latest"]
        page = await self._link.ask("history", after=max(latest - LATEST_HISTORY, 0))
        return json_response({"history": page["entries"]})

    async def get_poses(self, _: web.Request) -> web.Response:
        return json_response(self._floor.poses())

    async def get_map(self, _: web.Request) -> web.Response:
        if drawn := await self._floor.map():
            return json_response(drawn)
        raise HttpError(HTTPStatus.NOT_FOUND, "there is no map: see --map and --map-topic")


async def _fields(route: Route, request: web.Request) -> View:
    given = _query(request, route.fields) if route.method == "GET" else {}
    if route.has_body:
        given = await _body(request) if request.body_exists or route.needs_body else {}
    check_request_keys(given, route.fields, route.name.replace("_", " "))
    if route.is_for_team:
        return {"all": True}
    if "id" in request.match_info:
        return given | {"id": _named(request, "task", "id")}
    if route.answer is RobotReply:
        return {"robot": _named(request, "robot", "name")}
    return given | {"name": _named(request, "place", "name")} if request.match_info else given


def _query(request: web.Request, names: list[str]) -> View:
    """An empty value is none. Other keys are ignored, as caches and browsers add some."""
    fields: View = {name: request.query[name] for name in names if request.query.get(name)}
    for name in names:
        if len(request.query.getall(name, ())) > 1:
            raise InputError(f"{name} is given twice")
    for name in fields.keys() & {"limit", "tasks"}:
        if _COUNT_OR_TRUTH.fullmatch(fields[name]):
            fields[name] = json.loads(fields[name])
    return fields


def _idempotency_key(request: web.Request) -> str | None:
    """A client that sends one can repeat any change, even after a later one, to no effect."""
    key = request.headers.get("Idempotency-Key") if request.method not in ("GET", "HEAD") else None
    return (
        key
        and hashlib.blake2s(
            ascii((key, request.method, request.path)).encode(), digest_size=12
        ).hexdigest()
    )


def _proxy_prefix(request: web.Request) -> str:
    """The path under which a proxy shows this server."""
    prefix = request.headers.get("X-Forwarded-Prefix", "").rstrip("/")
    return prefix if _PATH.fullmatch(prefix) else ""


def _named(request: web.Request, what: str, part: str) -> str:
    name = request.match_info[part]
    with suppress(InputError):
        check_label(what, name)
        return name
    raise HttpError(HTTPStatus.NOT_FOUND, f"there is no {what} {name[:128]!r}")


async def _body(request: web.Request) -> View:
    """Whatever its Content-Type says, so that a bare `curl -d` works."""
    body = await read_body(request)
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise HttpError(HTTPStatus.BAD_REQUEST, f"the body is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise HttpError(HTTPStatus.BAD_REQUEST, "the body must be one JSON object")
    return fields
