"""The HTTP server, pointed at one team."""

import sys

from mrta_interval.common.errors import InputError
from mrta_interval.common.extras import require_server
from mrta_interval.files.teams import TeamFile
from mrta_interval.launching.plan import PACKAGE, Argument, Program, Request
from mrta_interval.ros.support.topics import Topics
from mrta_interval.web.access import DEFAULT_HOST, DEFAULT_PORT, Access, read_token

ARGUMENTS = [
    Argument("serve", "Also start the HTTP API and the live page.", "false"),
    Argument("serve_host", f"Its address (default {DEFAULT_HOST}); others need serve_token_file."),
    Argument("serve_port", f"Its port (default {DEFAULT_PORT})."),
    Argument("serve_token_file", "Holds the token that its clients send."),
    Argument("serve_allow_host", "Further names by which clients reach it, separated by commas."),
]


def server(request: Request, team: TeamFile, topics: Topics, map_topic: str) -> list[Program]:
    if not request.flag("serve"):
        for given in (each.name for each in ARGUMENTS[1:] if request.text(each.name)):
            raise InputError(f"{given} needs serve:=true")
        return []
    require_server()
    token_file = request.path("serve_token_file")
    access = Access(
        request.text("serve_host") or DEFAULT_HOST,
        request.count("serve_port") if request.text("serve_port") else DEFAULT_PORT,
        read_token(token_file) if token_file else None,
        tuple(request.text("serve_allow_host").replace(",", " ").split()),
    )
    options = {"host": access.host, "port": access.port, "prefix": topics.prefix}
    options |= {"token-file": token_file} if token_file else {}
    options |= {"map": team.map_file} if team.map_file else {"map-topic": map_topic}
    arguments = ["-m", PACKAGE, "serve", *(f"--{name}={value}" for name, value in options.items())]
    arguments += [f"--allow-host={name}" for name in access.names]
    return [
        Program(
            sys.executable, None, arguments=arguments, restart=True, label="serve", is_node=False
        )
    ]
