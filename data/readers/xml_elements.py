"""XML as a stream of elements. The DTD is cut away unread, so no entity is ever defined, fetched or expanded."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple
from xml.parsers import expat

from . import limits
from .errors import UnreadableFileError, cut_off, damaged, past_limit

_PROLOG = re.compile(rb"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+", re.DOTALL | re.IGNORECASE)
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    parent: str


def root_tag(head: bytes) -> str:
    """Return the root's name without a namespace prefix, or "" if the head does not reach it."""
    root = re.match(rb"<(?:[\w.-]+:)?([\w.-]+)[\s/>]", _after_prolog(head))
    return root[1].decode() if root else ""


def _after_prolog(head: bytes) -> bytes:
    return _PROLOG.sub(b"", head, count=1)


def read_elements(
    chunks: Iterator[bytes],
    *,
    wanted: Callable[[str, dict[str, str]], bool] = lambda tag, attributes: True,
    repair: Callable[[bytes], bytes] = lambda text: text,
) -> Iterator[Element]:
    """Yield the wanted elements as they open. `repair` mends a vendor's malformed XML, and is given whole tags."""
    found: list[Element] = []
    path = [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if wanted(tag, attributes):
            found.append(Element(tag, attributes, path[-1]))
        path.append(tag)
        if len(path) > limits.MAX_NESTING + 1:
            raise past_limit(f"{limits.MAX_NESTING} levels of nesting")

    def refuse_doctype(*_: object) -> None:
        raise damaged("its XML has a DTD that cannot be set aside")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: path.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    rest, ended = b"", False
    try:
        for chunk in chain([_after_prolog(next(chunks, b""))], chunks):
            whole_tags, bracket, after = chunk.translate(None, _CONTROL_CHARACTERS).rpartition(b">")
            parser.Parse(repair(rest + whole_tags + bracket), False)
            rest = after
            yield from found
            found.clear()
        ended = True
        parser.Parse(rest, True)
    except expat.ExpatError as error:
        if error.code == expat.errors.codes[expat.errors.XML_ERROR_UNDEFINED_ENTITY]:
            raise UnreadableFileError("This XML file relies on entities, which are not expanded, for safety.") from None
        raise cut_off("its XML stops before the end") if ended else damaged("it is not valid XML") from None
    yield from found
