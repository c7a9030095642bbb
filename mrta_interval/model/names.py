"""What ids, names and capabilities may look like, and what to say when they do not."""

import re
import unicodedata

from mrta_interval.common.errors import InputError

MAX_NAME_LENGTH = 128
MAX_CAPABILITIES = 32

_ROS_NAMESPACE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")
_NOT_IN_NAMESPACE = re.compile(r"[^A-Za-z0-9_/]+")
_CONTROL_NAMES = {"\t": "tab", "\n": "line break", "\r": "carriage return"}


def check_label(what: str, label: str) -> None:
    """Refuse text that would be lost or mangled on a topic or in a log."""
    _check_length(what, label)
    if label.isprintable() and label == label.strip():
        return
    hidden = next((character for character in label if not character.isprintable()), None)
    fault = f"contains {character_name(hidden)}" if hidden else "has a space at one end"
    visible = "".join(c for c in label if c.isprintable() or c.isspace())
    usable = " ".join(visible.split())
    remedy = f"{usable!r} would do" if usable else "use printable characters"
    raise InputError(f"{what} cannot be {label!r}, which {fault}; {remedy}")


def check_capabilities(capabilities: tuple[str, ...]) -> None:
    if len(capabilities) > MAX_CAPABILITIES:
        raise InputError(f"{len(capabilities)} capabilities given; the limit is {MAX_CAPABILITIES}")
    for capability in capabilities:
        check_label("a capability", capability)


def check_robot_name(name: str) -> None:
    _check_length("a robot name", name)
    if _ROS_NAMESPACE.fullmatch(name):
        return
    if foreign := _NOT_IN_NAMESPACE.search(name):
        fault = f"it contains {character_name(foreign[0][0])}"
    elif "" in name.split("/"):
        fault = "a slash may only stand between two words"
    else:
        fault = "a digit cannot come first"
    raise InputError(
        f"robot name {name!r} is not a ROS namespace: {fault}; {_as_namespace(name)!r} would do"
    )


def character_name(character: str) -> str:
    """Name a character so that it can be found, even if it is invisible or looks like another."""
    if "!" <= character <= "~":
        return repr(character)
    name = _CONTROL_NAMES.get(character) or unicodedata.name(character, "unprintable").lower()
    return f"U+{ord(character):04X} ({name})"


def _check_length(what: str, text: str) -> None:
    if not text:
        raise InputError(f"{what} cannot be empty")
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(
            f"{what} has {len(text)} characters, from {text[:20]!r} on; "
            f"the limit is {MAX_NAME_LENGTH}"
        )


def _as_namespace(name: str) -> str:
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    words = (word.strip("_") for word in _NOT_IN_NAMESPACE.sub("_", unaccented).split("/"))
    usable = "/".join(f"robot{word}" if word[0].isdigit() else word for word in words if word)
    return usable[:MAX_NAME_LENGTH].rstrip("/") or "robot1"
