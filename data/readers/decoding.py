"""Detect a file's text encoding and convert it to UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from .errors import cut_off

CHUNK_BYTES = 1 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_DOUBLE_BYTE = ["gbk", "cp932", "cp949", "big5"]
_WESTERN_SIGNS = "‘’“”„«»–—…™®©°±·×€£¿¡³¹¸\u00a0"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("glucoscope.cp1252", _as_cp1252)


def encoding_of(head: bytes) -> str:
    """Detect the encoding of a file from its first bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even_nuls, odd_nuls = head[::2].count(0), head[1::2].count(0)
    if max(even_nuls, odd_nuls) > len(head) / 4 and min(even_nuls, odd_nuls) < len(head) / 50:
        return "utf-16-be" if even_nuls > odd_nuls else "utf-16-le"
    # A little of the end is left out, since the head may stop inside a character.
    text = head.decode("utf-8", "replace")[:-1]
    invalid = text.count("\ufffd")
    if invalid <= len(text) - len(text.encode("ascii", "ignore")) - invalid:
        return "utf-8"
    return _code_page(head)


def _code_page(head: bytes) -> str:
    """Guess a legacy code page. A wrong guess garbles names and notes, but never digits."""
    non_ascii = re.sub(rb"[\0-\x7f]", b"", head)
    western = sum(char.isalpha() or char in _WESTERN_SIGNS for char in non_ascii.decode("cp1252", "replace"))
    mostly_letters = western >= 0.9 * len(non_ascii)
    if mostly_letters and not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"  # Accents come one or two at a time.
    from charset_normalizer import from_bytes

    # The detector does better on the words than on a table of numbers. Alphabets keep their letters where cp1252 does.
    words = b" ".join(list(dict.fromkeys(re.findall(rb'([\x80-\xff][^,;"\t\r\n]*+)[,;"\t\r\n]', head)))[:500])
    candidates = _ALPHABETS + _DOUBLE_BYTE if mostly_letters else _DOUBLE_BYTE
    best = from_bytes(words, cp_isolation=candidates, threshold=1).best()
    return best.encoding if best else "cp1252"


def utf8_chunks(stream: IO[bytes], encoding: str) -> Iterator[bytes]:
    """Yield the stream as valid UTF-8 without a byte-order mark."""
    # Stray bytes in UTF-8 come from an edit on Windows.
    errors = "glucoscope.cp1252" if encoding.startswith("utf-8") else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    started = False  # The decoder has to see the first bytes, or it would look for a byte-order mark later.
    while chunk := stream.read(CHUNK_BYTES):
        is_plain = started and encoding.startswith("utf-8") and chunk.isascii() and not decoder.getstate()[0]
        yield chunk if is_plain else decoder.decode(chunk).encode()
        started = True
    if decoder.getstate()[0] and encoding.startswith(("utf-16", "utf-32")):
        raise cut_off("it ends in the middle of a character")
    yield decoder.decode(b"", final=True).encode()
