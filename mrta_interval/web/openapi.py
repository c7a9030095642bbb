"""The OpenAPI description, derived from the routes and the types of their answers."""

import enum
import types
import typing
from http import HTTPStatus
from typing import Any, TypedDict

from mrta_interval import __version__
from mrta_interval.model import MAX_STOPS
from mrta_interval.model.names import MAX_NAME_LENGTH
from mrta_interval.model.orders import StopOrder
from mrta_interval.protocol.ledger.operations import Operation, field_help
from mrta_interval.web.feed import CURSOR_PATTERN
from mrta_interval.web.routes import API, ROUTES, Route, Stream

Schema = dict[str, Any]

_ABOUT = (
    "A success means that the allocator has stored the change. An id names one task for good, so "
    "adding it may be repeated. Later releases may add keys and states."
)
_EXAMPLES = [
    {"id": "look", "x": 3.5, "y": 2, "priority": 1},
    {"id": "order17", "stops": [{"x": 1, "y": 2, "action": "pick"}, {"x": 8, "y": 4}]},
]
_MEANINGS = {
    200: "Done, now or by an earlier request.",
    201: "The task is new, and stored.",
    400: "The body is not a JSON object.",
    401: "The token is missing or wrong.",
    403: "The Host or the Origin is not this server's.",
    404: "There is no such task, robot, place or map.",
    409: "The id is another task's, or the state of the task, robot or place forbids this.",
    413: "The body is too large.",
    422: "A key or a value cannot be used.",
    429: "A limit is reached: of requests, of streams or of open tasks.",
    503: "No allocator answers. A change may have been stored all the same.",
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any text. A request that is repeated with it has no second effect.",
    "schema": {"type": "string"},
}
_ALWAYS = (401, 403, 429, 503)
_SCALARS = {str: "string", float: "number", int: "integer", bool: "boolean", type(None): "null"}


class Error(TypedDict):
    error: str


def describe_api(*, has_token: bool) -> Schema:
    schemas, paths = _Schemas(), dict[str, Schema]()
    for route in ROUTES:
        paths.setdefault(API + route.path, {})[route.method.lower()] = _operation(route, schemas)
    schemas.named["TaskOrder"]["examples"] = _EXAMPLES
    return {
        "openapi": "3.1.0",
        "info": {"title": "mrta_interval", "version": __version__, "description": _ABOUT},
        "servers": [{"url": "."}],
        "paths": paths,
        "components": {
            "schemas": schemas.named,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"token": []}] if has_token else [{}, {"token": []}],
    }


def _operation(route: Route, schemas: "_Schemas") -> Schema:
    if isinstance(route.answer, Stream):
        content = {route.answer.value: {"schema": {"type": "string"}}}
    else:
        content = schemas.as_json(route.answer)
    creates = route.request and route.request.op == "add"
    successes = (HTTPStatus.OK, HTTPStatus.CREATED) if creates else (HTTPStatus.OK,)
    contents = dict.fromkeys(map(int, successes), content)
    contents |= dict.fromkeys(map(int, (*route.refusals, *_ALWAYS)), schemas.as_json(Error))
    operation = {
        "operationId": route.name,
        "summary": route.summary,
        "parameters": _parameters(route, schemas),
        "responses": {
            str(status): {"description": _MEANINGS[status], "content": contents[status]}
            for status in sorted(contents)
        },
    }
    if route.request and route.has_body:
        body = schemas.of_request(route.request, route.fields)
        operation["requestBody"] = {
            "required": route.needs_body,
            "content": {"application/json": {"schema": body}},
        }
    return operation


def _parameters(route: Route, schemas: "_Schemas") -> list[Schema]:
    if route.answer is Stream.EVENTS:
        cursor = {
            "description": "The id of the last event that was seen, or 0 for all that are kept.",
            "schema": {"type": "string", "pattern": f"^{CURSOR_PATTERN}$"},
        }
        places = (("Last-Event-ID", "header"), ("after", "query"))
        return [{"name": name, "in": where, **cursor} for name, where in places]
    label = {"type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH}
    names = (part[1:-1] for part in route.path.split("/") if part.startswith("{"))
    parameters = [{"name": name, "in": "path", "required": True, "schema": label} for name in names]
    if route.method != "GET":
        return [*parameters, _IDEMPOTENCY_KEY]
    fields = schemas.of_fields(route.request, route.fields) if route.request else {}
    return parameters + [
        {
            "name": name,
            "in": "query",
            "allowEmptyValue": True,
            "schema": each["anyOf"][0] if "anyOf" in each else each,
            "description": each["description"],
        }
        for name, each in fields.items()
    ]


class _Schemas:
    def __init__(self) -> None:
        self.named: dict[str, Schema] = {}

    def as_json(self, kind: type) -> Schema:
        return {"application/json": {"schema": self._of(kind)}}

    def of_fields(self, operation: Operation, names: list[str]) -> dict[str, Schema]:
        hints = typing.get_type_hints(operation.shape)
        return {n: self._of(hints[n]) | {"description": field_help(operation.op, n)} for n in names}

    def of_request(self, operation: Operation, names: list[str]) -> Schema:
        return self._exact(operation.shape, self.of_fields(operation, names))

    def _of(self, kind: Any) -> Schema:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if kind in _SCALARS:
            return {"type": _SCALARS[kind]}
        if isinstance(kind, enum.EnumMeta):
            return {"type": "string", "enum": [*map(str, kind)]}
        if origin is typing.Literal:
            return {"type": "string", "enum": list(arguments)}
        if origin in (types.UnionType, typing.Union):
            return {"anyOf": [*map(self._of, arguments)]}
        if origin is tuple and arguments[0] is StopOrder:
            place_or_stop = {"anyOf": [self._of(str), self._of(StopOrder)]}
            return {"type": "array", "items": place_or_stop, "maxItems": MAX_STOPS}
        if origin in (list, tuple):
            return {"type": "array", "items": self._of(arguments[0])}
        if origin is dict:
            return {"type": "object", "additionalProperties": self._of(arguments[1])}
        return {} if kind is Any else self._record(kind)

    def _record(self, kind: Any) -> Schema:
        """An answer is a TypedDict, and may grow. An order is a NamedTuple, and has to be exact."""
        fields = {name: self._of(hint) for name, hint in typing.get_type_hints(kind).items()}
        if not typing.is_typeddict(kind):
            return self._exact(kind, fields)
        return self._named(kind, properties=fields, required=sorted(kind.__required_keys__))

    def _exact(self, kind: Any, fields: dict[str, Schema]) -> Schema:
        required = [name for name in fields if name not in kind._field_defaults]
        return self._named(kind, properties=fields, required=required, additionalProperties=False)

    def _named(self, kind: type, **schema: object) -> Schema:
        self.named[kind.__name__] = {"type": "object", **schema}
        return {"$ref": f"#/components/schemas/{kind.__name__}"}
