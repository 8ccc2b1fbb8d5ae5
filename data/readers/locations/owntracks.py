"""OwnTracks: the Recorder's files, with a message on each line, and the same messages as JSON."""

import json
import re
from collections.abc import Iterator

from ..column import Column
from ..document import Document, Kind
from ..errors import cut_off
from ..json_records import JsonRecord
from ..options import ReadOptions
from .degrees import numbers
from .draft import OTHER_ENTRIES, Drafts, TrackDraft
from .fields import by_person, entries, field

_ADVICE = "Export a month in which the app reported locations."
_TYPE = rb'"_type"\s*:\s*"(location|lwt|transition|waypoints?)"'
_LINE = re.compile(rb"^\d{4}-\d\d-\d\dT\S+[\t ][^\n{]*\{[^\n]*" + _TYPE, re.MULTILINE)
_PATHS = ("data.item", "locations.item", "item", "")
_HEAD_BYTES = 65_536


def detect(document: Document) -> bool:
    head = document.head[:_HEAD_BYTES]
    if document.kind is Kind.TEXT:
        return b'"_type"' in head and bool(_LINE.search(head))
    return _path_of_messages(document) is not None and bool(re.search(_TYPE, head))


def _path_of_messages(document: Document) -> str | None:
    return next((path for path in _PATHS if f"{path}._type".removeprefix(".") in document.json_paths), None)


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    drafts = Drafts(lambda: TrackDraft("OwnTracks", options, _ADVICE))
    path = _path_of_messages(document)
    for messages in _lines(document, drafts) if path is None else entries(document, path):
        # Transitions and waypoints have coordinates too, but those of a region.
        located = [message for message in messages if message.get("_type") == "location"]
        drafts[""].skipped[OTHER_ENTRIES] += len(messages) - len(located)
        for person, person_messages in by_person(located, [_user(message) for message in located]).items():
            drafts[person].add_fixes(
                drafts[person].instants(field(person_messages, "tst")),
                numbers(field(person_messages, "lat")),
                numbers(field(person_messages, "lon")),
                accuracy_m=numbers(field(person_messages, "acc")),
                device=Column.of(field(person_messages, "device", "topic", "tid")),
            )
    return drafts.all()


def _user(message: JsonRecord) -> object:
    """Return the message's user name, or else the user in its topic, which reads owntracks/user/device."""
    return message.get("username") or "".join(str(message.get("topic", "")).split("/")[1:2])


def _lines(document: Document, drafts: Drafts) -> Iterator[list[JsonRecord]]:
    rest = b""
    for chunk in document.chunks():
        *lines, rest = (rest + chunk).replace(b"\r", b"\n").split(b"\n")
        messages = [_message(line) for line in lines if line.strip()]
        drafts[""].skipped["they are lines that cannot be read"] += messages.count(None)
        yield [message for message in messages if message is not None]
    if rest.strip():
        if (last := _message(rest)) is None:
            raise cut_off("it ends in the middle of a line")
        yield [last]


def _message(line: bytes) -> JsonRecord | None:
    try:
        return json.loads(line[line.index(b"{") :].decode())
    except (ValueError, RecursionError):
        return None
