"""Walk a document for its poses, and note whatever looks like one but is not read."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from mrta_interval.files.documents import Entry
from mrta_interval.files.levels import level_of_group, level_of_member
from mrta_interval.files.place_kinds import KIND_OF_GROUP, kind_of_group
from mrta_interval.files.pose_fields import (
    LEVELS,
    Fields,
    is_pose,
    meaning,
    numbers_in,
    pose_fields,
)
from mrta_interval.files.records import Item
from mrta_interval.files.text import located, quoted

# These hold numbers too, but no place to send a robot to.
_NO_PLACES = (
    *("lanes", "edges", "links", "walls", "footprint", "covariance", "bbox"),
    "interactionNodeIds",
)
_FITTINGS = ("doors", "lifts")
_WHOLE_FILE = "the file"


class Omission(Enum):
    """Each value goes on from "left out for"."""

    BESIDE_SETTINGS = "standing beside a setting, where a pose needs the form {x: 1, y: 2}"
    TEXT = "being text, where a pose needs the form [1, 2]"
    NESTED = "being inside another pose"
    FITTING = "being doors or lifts"
    SHAPE = "being no GeoJSON Point"
    NO_POSITION = "having no x and y"


class _Member(NamedTuple):
    key: str
    """Empty in a list."""
    place: str
    value: object


def pose_record(value: object, place: str) -> Item:
    line = getattr(value, "line", None)
    place = f"line {line}" if line else place
    with located(place):
        return Item(place, pose_fields(value))


def with_defaults(pose: Item, defaults: Fields) -> Item:
    return replace(pose, fields={**defaults, **pose.fields})


class PoseSearch:
    """What a group says of frame, level and kind holds for the poses in it."""

    def __init__(self, document: object) -> None:
        self.left_out: list[tuple[Omission, Item]] = []
        self._bare_lists: list[Item] = []
        if isinstance(document, Entry) and is_pose(document):
            if all(map(meaning, document)):
                document = [document]
            elif any(meaning(k) == "x" and isinstance(v, str) for k, v in document.items()):
                self._omit(Omission.BESIDE_SETTINGS, "the x and y at the top", {})
        self.poses = list(self._within(_Member("", _WHOLE_FILE, document), {}))

    def rivals(self) -> Iterator[tuple[Item, Item]]:
        """Bare numbers that were read, and others of that name that were not: either may be it."""
        doubts = (Omission.BESIDE_SETTINGS, Omission.TEXT)
        by_name: dict[object, list[Item]] = {}
        for why, item in self.left_out:
            if why in doubts:
                by_name.setdefault(item.fields.get("name"), []).append(item)
        for pose in self._bare_lists:
            if isinstance(name := pose.fields.get("name"), str):
                yield from ((pose, other) for other in by_name.get(name, ()))

    def _within(self, group: _Member, shared: Fields) -> Iterator[Item]:
        about = _about(group.value)
        shared = shared | _title_says(group) | _keys_say(about)
        members = [member for member in _members(group) if member.key not in about]
        # Beside settings, a list of numbers may be one more setting, like a map's origin.
        has_settings = any(key and isinstance(value, str) for key, _, value in members)
        has_settings |= "map" in about
        misfits, has_poses = [], False
        for number, member in enumerate(members, start=1):
            key, place, value = member
            inherited = shared | level_of_member(group.key, key, value, number)
            named = inherited | ({"name": key} if key else {})
            if why := _why_unread(member, has_settings=has_settings):
                self._omit(why, place, named)
            elif _is_no_place(member, has_settings=has_settings):
                continue
            elif _is_one_pose(member):
                has_poses = True
                yield self._read(member, named | _plugin_of(value, group.value))
            elif found := list(self._within(member, inherited)):
                yield from found
            elif not (isinstance(value, list) or _looks_like_poses(value) or _is_plugin(value)):
                misfits.append(member)
        promises_poses = meaning(group.key.removesuffix("s")) == "id"  # as `stations` does
        for _, place, value in misfits:
            if has_poses or (promises_poses and isinstance(value, Entry)):
                self._omit(Omission.NO_POSITION, place, shared)

    def _read(self, member: _Member, defaults: Fields) -> Item:
        pose = with_defaults(pose_record(member.value, member.place), defaults)
        if isinstance(member.value, list):
            self._bare_lists.append(pose)
        for key, value in pose.fields.items():
            if key not in _NO_PLACES and _looks_like_poses(value):
                self._omit(Omission.NESTED, f"{quoted(key)} in {member.place}", dict(pose.fields))
        return pose

    def _omit(self, why: Omission, place: str, fields: Fields) -> None:
        self.left_out.append((why, Item(place, fields)))


def _members(group: _Member) -> list[_Member]:
    if isinstance(group.value, Entry):
        where = "" if group.place == _WHOLE_FILE else f" in {group.place}"
        return [_Member(key, quoted(key) + where, each) for key, each in group.value.items()]
    items = enumerate(group.value if isinstance(group.value, list) else [], start=1)
    return [_Member("", f"item {number} of {group.place}", each) for number, each in items]


def _about(group: object) -> Entry:
    """The keys that describe a group, and so are no poses."""
    about = Entry()
    for key, value in group.items() if isinstance(group, Entry) else ():
        is_level = meaning(key) in LEVELS and isinstance(value, str)
        is_frame = key == "header" or meaning(key) == "frame"
        if is_level or (is_frame and not _looks_like_poses(value)):
            about[key] = value
    return about


def _keys_say(about: Entry) -> Fields:
    return {key: value for key, value in pose_fields(about).items() if key in ("frame", *LEVELS)}


def _title_says(group: _Member) -> Fields:
    kind = kind_of_group(group.key)
    return ({KIND_OF_GROUP: kind} if kind else {}) | level_of_group(group.key, group.value)


def _plugin_of(pose: object, group: object) -> Fields:
    """In Nav2's parameters, a dock's `type` names the entry beside it that has its plugin."""
    name = pose.get("type") if isinstance(pose, Entry) else None
    if isinstance(name, str) and isinstance(group, Entry) and _is_plugin(group.get(name)):
        return {"plugin": group[name]["plugin"]}
    return {}


def _is_plugin(value: object) -> bool:
    return isinstance(value, Entry) and "plugin" in value


def _why_unread(member: _Member, *, has_settings: bool) -> Omission | None:
    key, _, value = member
    if key in _NO_PLACES:
        return None
    if key in _FITTINGS:
        return Omission.FITTING if _looks_like_poses(value) else None
    if isinstance(value, str):
        return Omission.TEXT if len(numbers_in(value)) > 1 else None
    if isinstance(value, list):
        return Omission.BESIDE_SETTINGS if has_settings and value[1:] and is_pose(value) else None
    return None if _shape(value) in ("Point", "LineString", "MultiLineString") else Omission.SHAPE


def _is_no_place(member: _Member, *, has_settings: bool) -> bool:
    key, _, value = member
    is_one_number = has_settings and isinstance(value, list) and is_pose(value)
    is_setting = (bool(key) and isinstance(value, str)) or is_one_number
    return is_setting or key in (*_NO_PLACES, *_FITTINGS) or _shape(value) != "Point"


def _is_one_pose(member: _Member) -> bool:
    with located(member.place):
        return is_pose(member.value) and not _is_group(member.value)


def _is_group(value: object) -> bool:
    """Poses by name, although one of them has a name such as `location`."""
    if not isinstance(value, Entry) or any(isinstance(each, str) for each in value.values()):
        return False
    others = (each for key, each in value.items() if not meaning(key))
    return any(isinstance(each, Entry) and is_pose(each) for each in others)


def _looks_like_poses(value: object) -> bool:
    """Whether it is a pose, or has one at any depth."""
    waiting = [value]
    while waiting:
        if isinstance(value := waiting.pop(), list):
            if len(value) > 1 and is_pose(value):
                return True
            waiting += value
        elif isinstance(value, Entry):
            if any(meaning(key) == "x" for key in value):
                return True
            waiting += (each for key, each in value.items() if key not in _NO_PLACES)
    return False


def _shape(value: object) -> object:
    """The geometry of a GeoJSON feature. Whatever is no feature may be a point."""
    if not (isinstance(value, Entry) and value.get("type") == "Feature"):
        return "Point"
    return shape.get("type") if isinstance(shape := value.get("geometry"), Entry) else None
