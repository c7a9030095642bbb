"""The routes that answer with one JSON object."""

import json
import re
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import quote

from aiohttp import web

from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.model.names import check_label
from mrta_interval.protocol.ledger.requests import read_order
from mrta_interval.web.floor import Floor
from mrta_interval.web.guard import HttpError, json_response, read_body
from mrta_interval.web.link import TeamLink

_PATH = re.compile(r"(/[A-Za-z0-9._~%-]+)*")


class Api:
    def __init__(self, link: TeamLink, floor: Floor) -> None:
        self._link = link
        self._floor = floor

    async def get_status(self, _: web.Request) -> web.Response:
        return json_response(await self._link.status())

    async def list_tasks(self, _: web.Request) -> web.Response:
        return json_response({"tasks": (await self._link.status())["tasks"]})

    async def list_robots(self, _: web.Request) -> web.Response:
        return json_response({"robots": (await self._link.status())["robots"]})

    async def add_task(self, request: web.Request) -> web.Response:
        fields = await _body(request)
        # Checked here too, so that no key of the body can make it another request.
        read_order(fields)
        reply = await self._link.ask("add", **fields)
        status = HTTPStatus.OK if reply.pop("known", False) else HTTPStatus.CREATED
        response = json_response(reply, status)
        task = quote(reply["id"], safe="")
        response.headers["Location"] = f"{_proxy_prefix(request)}{request.path}/{task}"
        return response

    async def get_task(self, request: web.Request) -> web.Response:
        return json_response((await self._ask_about_task("get", request))["task"])

    async def explain_task(self, request: web.Request) -> web.Response:
        return json_response((await self._ask_about_task("explain", request))["explanation"])

    async def cancel_task(self, request: web.Request) -> web.Response:
        return json_response(await self._ask_about_task("cancel", request))

    async def retry_task(self, request: web.Request) -> web.Response:
        return json_response(await self._ask_about_task("retry", request))

    async def command(self, op: str, request: web.Request) -> web.Response:
        return json_response(await self._link.ask(op, robot=_named(request, "robot", "name")))

    async def get_poses(self, _: web.Request) -> web.Response:
        return json_response(self._floor.poses())

    async def get_map(self, _: web.Request) -> web.Response:
        if drawn := await self._floor.map():
            return json_response(drawn)
        raise HttpError(HTTPStatus.NOT_FOUND, "there is no map: see --map and --map-topic")

    async def _ask_about_task(self, op: str, request: web.Request) -> View:
        return await self._link.ask(op, id=_named(request, "task", "id"))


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
        raise HttpError(HTTPStatus.BAD_REQUEST, "the body must be one task, as a JSON object")
    return fields
