"""``mrta-interval serve``: an HTTP API and a live page for a running team."""

import argparse
import asyncio
from contextlib import AbstractAsyncContextManager

from mrta_interval.common.extras import require_server
from mrta_interval.files.maps import read_map
from mrta_interval.files.text import expand_home
from mrta_interval.ros.support.endings import StopRequest, stop_signals
from mrta_interval.ros.support.topics import Topics, check_topic_name
from mrta_interval.web.access import ANNOUNCEMENT, DEFAULT_HOST, DEFAULT_PORT, Access, read_token

_SIGNAL_POLL_SECONDS = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default=DEFAULT_HOST,
        help="the address to listen on; any but loopback needs --token-file (default: %(default)s)",
    )
    parser.add_argument(
        "--port",
        type=int,
        default=DEFAULT_PORT,
        help="the port to listen on; 0 takes a free one (default: %(default)s)",
    )
    parser.add_argument(
        "--token-file",
        type=expand_home,
        metavar="FILE",
        help="a file with the secret that clients have to send",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="another name by which clients reach this server",
    )
    parser.add_argument(
        "--prefix",
        default=Topics.prefix,
        help="the namespace of the team's topics (default: %(default)s)",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--map",
        type=expand_home,
        help="the map that the page shows, as map_server YAML or a MovingAI file",
    )
    source.add_argument(
        "--map-topic",
        default="/map",
        help="without --map, the topic that has the map (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    token = None if args.token_file is None else read_token(args.token_file)
    access = Access(args.host, args.port, token, tuple(args.allow_host))
    check_topic_name("--map-topic", args.map_topic)
    grid, topics = args.map and read_map(args.map), Topics(args.prefix)
    require_server()
    from mrta_interval.ros.support.operator_wire import OperatorWire
    from mrta_interval.web.server import serving

    with stop_signals() as stopping:
        wire = OperatorWire(topics, "" if grid else args.map_topic)
        args.cleanup.callback(wire.close)
        asyncio.run(_serve(serving(wire, access, grid), stopping))
    return 0


async def _serve(server: AbstractAsyncContextManager[str], stopping: StopRequest) -> None:
    async with server as address:
        print(ANNOUNCEMENT + address, flush=True)
        while not stopping:
            await asyncio.sleep(_SIGNAL_POLL_SECONDS)
