"""XML as a stream of elements. The DTD is cut away unread, so no entity is ever defined, fetched or expanded."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from . import limits
from .errors import UnreadableFileError, cut_off, damaged, past_limit

_PROLOG = re.compile(rb"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+", re.DOTALL | re.IGNORECASE)
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))
_PREFIX = re.compile(rb"</?[\w.-]++:")
_PIECE_BYTES = 1 << 13

Node = ElementTree.Element
Branch = tuple[Node, tuple[Node, ...]]  # An element, and those around it from the root down.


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
    pending: list[Element] = []
    path = [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if wanted(tag, attributes):
            pending.append(Element(tag, attributes, path[-1]))
        path.append(tag)
        if len(path) > limits.MAX_NESTING + 1:
            raise past_limit(f"{limits.MAX_NESTING} levels of nesting")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: path.pop()
    for _ in _feed(parser, chunks, repair):
        yield from pending
        pending.clear()


def read_branches(chunks: Iterator[bytes], tags: Collection[str]) -> Iterator[Branch]:
    """Yield the elements of these names whole, in order, and forget them. Namespace prefixes are dropped."""
    builder = ElementTree.TreeBuilder()
    top = builder.start("", {})
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    # Few elements are alive at a time when the pieces are small, which spares the garbage collector much work.
    pieces = (chunk[at : at + _PIECE_BYTES] for chunk in chunks for at in range(0, len(chunk), _PIECE_BYTES))
    for ended in _feed(parser, chain([next(chunks, b"")], pieces), _without_prefixes):
        _check_open_depth(top)
        yield from _prune(top, (), tags, closed=ended)


def _prune(node: Node, above: tuple[Node, ...], tags: Collection[str], *, closed: bool) -> Iterator[Branch]:
    """Remove the finished children and yield the wanted ones. Unless the node is closed, its last may be open."""
    if len(above) > limits.MAX_NESTING:
        raise past_limit(f"{limits.MAX_NESTING} levels of nesting")
    finished = slice(None if closed else -1)
    for child in node[finished]:
        if child.tag in tags:
            yield child, above
        elif len(child):
            yield from _prune(child, (*above, child), tags, closed=True)
    del node[finished]
    if len(node) and node[0].tag not in tags:
        yield from _prune(node[0], (*above, node[0]), tags, closed=False)


def _check_open_depth(node: Node) -> None:
    for _ in range(limits.MAX_NESTING + 1):
        if not len(node):
            return
        node = node[-1]
    raise past_limit(f"{limits.MAX_NESTING} levels of nesting")


def _without_prefixes(text: bytes) -> bytes:
    for opening in set(_PREFIX.findall(text)):
        text = text.replace(opening, b"</" if opening.startswith(b"</") else b"<")
    return text


def _feed(parser: expat.XMLParserType, chunks: Iterator[bytes], repair: Callable[[bytes], bytes]) -> Iterator[bool]:
    """Parse a chunk at a time, and yield after each whether it was the last."""

    def refuse_doctype(*_: object) -> None:
        raise damaged("its XML has a DTD that cannot be set aside")

    parser.StartDoctypeDeclHandler = refuse_doctype
    rest, ended = b"", False
    try:
        for chunk in chain([_after_prolog(next(chunks, b""))], chunks):
            whole_tags, bracket, after = chunk.translate(None, _CONTROL_CHARACTERS).rpartition(b">")
            parser.Parse(repair(rest + whole_tags + bracket), False)
            rest = after
            yield False
        ended = True
        parser.Parse(rest, True)
    except expat.ExpatError as error:
        if error.code == expat.errors.codes[expat.errors.XML_ERROR_UNDEFINED_ENTITY]:
            raise UnreadableFileError("This XML file relies on entities, which are not expanded, for safety.") from None
        raise cut_off("its XML stops before the end") if ended else damaged("it is not valid XML") from None
    yield True
