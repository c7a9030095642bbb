"""Puts the server together, and runs it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from importlib import resources

from aiohttp import web

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.web.access import Access
from mrta_interval.web.api import Api
from mrta_interval.web.feed import EventFeed
from mrta_interval.web.floor import Floor
from mrta_interval.web.guard import Handler, check_caller, guard, json_response, read_body
from mrta_interval.web.limits import Limits, Seats, Throttle
from mrta_interval.web.link import TeamLink, Wire
from mrta_interval.web.metrics import Metrics
from mrta_interval.web.openapi import describe_api
from mrta_interval.web.routes import API, ROUTES, Stream
from mrta_interval.web.streams import Streams

# aiohttp's own pattern leaves out braces, and a robot's name may have slashes.
_PATTERNS = {"id": "{id:[^/]+}", "name": "{name:.+}"}
_KINDS = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


@asynccontextmanager
async def serving(
    wire: Wire, access: Access, grid: Grid | None = None, limits: Limits | None = None
) -> AsyncIterator[str]:
    """Yields the page's address once it can be reached."""
    link, throttle, floor = TeamLink(wire), Throttle(limits or Limits()), Floor(wire, grid)
    metrics = Metrics(link)
    feed = EventFeed(link, metrics.note)
    app = web.Application(client_max_size=throttle.limits.body_bytes)
    guard(app, access, throttle)
    _add_page(app, describe_api(has_token=access.token is not None))
    app.router.add_get("/metrics", _guarded(metrics.get_metrics, access, throttle.requests))
    api, streams = Api(link, floor), Streams(link, feed, throttle)
    for route in ROUTES:
        owner, seats = (
            (streams, throttle.streams)
            if isinstance(route.answer, Stream)
            else (api, throttle.requests)
        )
        needs = None if route.answer is Stream.EVENTS else link
        answer = partial(api.pass_on, route) if route.request else getattr(owner, route.name)
        handler = _guarded(answer, access, seats, needs)
        for method in (route.method, "HEAD") if route.method == "GET" else (route.method,):
            app.router.add_route(method, API + route.path.format(**_PATTERNS), handler)
    app.on_shutdown.append(streams.close)
    runner = web.AppRunner(app, access_log=None, handle_signals=False)
    await runner.setup()
    async with AsyncExitStack() as stack:
        stack.callback(floor.close)
        stack.push_async_callback(runner.cleanup)
        stack.callback(asyncio.ensure_future(feed.run()).cancel)
        if server := runner.server:
            stack.callback(asyncio.ensure_future(throttle.close_stalled(server)).cancel)
            stack.callback(throttle.close_all, server)
        yield await _listen(runner, access)


async def _listen(runner: web.AppRunner, access: Access) -> str:
    try:
        await web.TCPSite(runner, access.host, access.port).start()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {access.host}, port {access.port}: {cause}") from None
    host, port, *_ = runner.addresses[0]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _guarded(
    handler: Handler, access: Access, seats: Seats, needs: TeamLink | None = None
) -> Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        check_caller(request, access)
        await read_body(request)  # First, so that a slow sender holds no seat.
        with seats.taken():
            if needs:
                await needs.require_allocator()
            return await handler(request)

    return handle


def _add_page(app: web.Application, description: object) -> None:
    """These say nothing about the team, and need no token."""

    def add(path: str, body: bytes, kind: str) -> None:
        async def send(_: web.Request) -> web.Response:
            return web.Response(body=body, content_type=kind, charset="utf-8")

        app.router.add_get(path, send)

    async def describe(_: web.Request) -> web.Response:
        return json_response(description)

    app.router.add_get("/openapi.json", describe)
    for file in resources.files(__package__).joinpath("page").iterdir():
        if kind := _KINDS.get(file.name.rpartition(".")[2]):
            add("/" + file.name.removesuffix("index.html"), file.read_bytes(), kind)
