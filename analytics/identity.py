"""Compare names and birth dates as people and vendors write them."""

import re
import unicodedata
from functools import lru_cache
from itertools import permutations

_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"})
_TITLES = frozenset({"mr", "mrs", "ms", "miss", "mx", "dr", "prof"})
# Words that show a record to be called after its data, and not after a person.
_DATA_WORDS = frozenset(
    {"carelink", "cgm", "clarity", "csv", "data", "dexcom", "download", "entries", "export", "glooko", "glucose"}
    | {"libre", "libreview", "nightscout", "readings", "tidepool", "unnamed"}
)
_ROLE_WORDS = frozenset({"patient", "participant", "subject", "id"})
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MAX_JOINED_WORDS = 4


def same_name(first: str | None, second: str | None) -> bool:
    """Whether two names or ids are equal, apart from case, accents and which word comes first."""
    return bool(first and second and _name_key(first) == _name_key(second))


def similar_names(first: str | None, second: str | None) -> bool:
    """Whether two full names may be one person's: one may lack a middle name, or give an initial."""
    if not (first and second):
        return False
    if same_name(first, second):
        return True
    words, other_words = _words(first), _words(second)
    # Ids that differ at all are different people's.
    both_ids = _numbers(first) and _numbers(second)
    return not both_ids and min(len(words), len(other_words)) > 1 and _words_fit(words, other_words)


def search_keys(name: str | None) -> set[tuple[str, ...]]:
    """Return keys by which to look up similar names, so that a large clinic need not compare every pair."""
    if not name:
        return set()
    words = _words(name)
    return {_name_key(name), *((word,) for word in words if len(words) > 1)}


def contradicts_record_name(name: str, record_name: str) -> bool:
    """Whether the name in a file cannot be that of a record. A study id says nothing against a name."""
    words, record_words = _words(name), _words(record_name)
    if same_name(name, record_name) or _DATA_WORDS.intersection(re.findall(r"[a-z]+", _plain(record_name))):
        return False
    if words and record_words:
        return not _words_fit(words, record_words)
    numbers, record_numbers = _numbers(name), _numbers(record_name)
    return bool(not words and not record_words and numbers and record_numbers and not numbers & record_numbers)


def same_birth_date(first: str, second: str) -> bool | None:
    """Compare dates that differ in order, separators, zeros and century. Return None if one cannot be understood."""
    if first == second:
        return True
    parts, other_parts = _date_parts(first), _date_parts(second)
    if len(parts) == len(other_parts) == 3:
        if min(parts[0], other_parts[0]) > 1000:  # With the year first, the order is known.
            return parts == other_parts
        return sorted(part % 100 for part in parts) == sorted(part % 100 for part in other_parts)
    years, other_years = ({part for part in date if 1900 <= part < 2100} for date in (parts, other_parts))
    return False if years and other_years and years != other_years else None


def _plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return re.sub(r"[\u0300-\u036f'’`]", "", decomposed)


@lru_cache(maxsize=2**14)  # Each person of a file is compared with every record.
def _name_key(name: str) -> tuple[str, ...]:
    return tuple(sorted(_plain(name).replace(",", " ").split()))


@lru_cache(maxsize=2**14)
def _words(name: str) -> tuple[str, ...]:
    """Return a name's words, without titles, remarks in brackets and anything that holds a digit."""
    text = re.sub(r"\(.*?\)|[^\s,]*\d[^\s,]*", " ", _plain(name))
    words = [word for word in re.split(r"[\s,._^/-]+", text) if word and word not in _TITLES | _ROLE_WORDS]
    # Müller is also written Mueller, and Åse Aase.
    return tuple(re.sub(r"(?<=[aou])e|(?<=a)a", "", word) for word in words)


@lru_cache(maxsize=2**14)
def _numbers(name: str) -> frozenset[str]:
    return frozenset(digits.lstrip("0") for digits in re.findall(r"\d+", name))


def _words_fit(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Whether each word of the shorter name is a word of the longer, or its initial, or several of them joined."""
    shorter, longer = sorted((first, second), key=len)
    if len(shorter) < len(longer) <= _MAX_JOINED_WORDS and "".join(shorter) in map("".join, permutations(longer)):
        return True
    unused = [word for word in longer if word not in shorter]
    for word in (word for word in shorter if word not in longer):
        partner = next((other for other in unused if other[0] == word or word[0] == other), None)
        if partner is None:
            return False
        unused.remove(partner)
    return True


def _date_parts(text: str) -> list[int]:
    text = re.sub(r"\d{1,2}:\d\d.*", "", text.casefold())
    text = re.sub(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$", r"\1-\2-\3", text.strip())
    for number, month in enumerate(_MONTHS, start=1):
        text = re.sub(f"{month}[a-z]*", f" {number} ", text)
    return [int(digits) for digits in re.findall(r"\d{1,8}", text)[:3]]
