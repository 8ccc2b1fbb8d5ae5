"""Find the columns of a table that hold positions, and parse them."""

import re

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.recording import Assumption
from ..column import Column, fold
from ..draft import shifted_columns
from ..table import Header, Table
from .degrees import degrees, from_e7, from_semicircles, pairs

ACCURACY = (
    "^(gps|location|position|coords?)?(h|horiz|horizontal)?(acc|accuracy|genauigkeit|precision)(in)?(m|meters|metres)?$"
)
# Two numbers with the decimals of a position, in one cell.
PAIR = r"-?\d{1,3}\.\d{3,}°?\s*[NS]?\s*([,;\s]|%2C)\s*-?\d{1,3}\.\d{3,}"

_LAT_WORDS = "lat|latitud[eo]?|latitudine|breite|breitengrad|breedtegraad|纬度|緯度|широта"
_LON_WORDS = (
    "lon|lng|long|longitud[eo]?|longitudine|lange|laenge|langengrad|laengengrad|lengtegraad|经度|経度|經度|долгота"
)
_BEFORE = (
    "^(gps|gnss|geo|geographische|position|pos|location|loc|coords?|coordinates?|user|device|phone|decimal|point)*"
)
_AFTER = "(in)?(decimal|deg|degrees?|dd|grad|wgs84|e6|e7|semicircles|n|e|ns|ew)*$"
_LAT, _LON = (f"{_BEFORE}({words}){_AFTER}" for words in (_LAT_WORDS, _LON_WORDS))
_UNMISTAKABLE = "latitude|longitude|^(lat|lon|lng)$"
_PAIR_NAME = (
    "^(gps|geo)?(location|position|coords?|coordinates?|koordinaten|geom|geometry|wkt|point|gps|"
    "lat(itude)?(lng|lon|long|longitude)|(lng|lon|long|longitude)lat(itude)?)$"
)
_OTHER_PLACE_WORDS = (
    "geohash|easting|northing|utm|mgrs|pluscode|address|street|postcode|place|location|position|coord|geom|wkt|gps"
)
_LOGGED = (
    "^(gps)?(ele|elevation|alt|altitude|height|speed|velocity|bearing|heading|course|satellites|[hvp]dop)(m|ms|kmh)?$"
)
_SAMPLE_ROWS = 200


def may_name_coordinates(header: Header) -> bool:
    return bool(_titles_with_word(header, _LAT_WORDS)) or header.has(f"{_LAT}|{_PAIR_NAME}|{_UNMISTAKABLE}")


def names_both_axes(header: Header) -> bool:
    return header.has(_LAT, _LON)


def position_columns(table: Table) -> tuple[int, ...]:
    """Return the columns of latitude and longitude, or the one that holds both, or none."""
    lats, lons = table.header.find_all(_LAT), table.header.find_all(_LON)
    if lats and lons:
        return max(zip(lats, lons, strict=False), key=lambda pair: table[pair[0]].filled.any())
    return next(((index,) for index in table.header.find_all(_PAIR_NAME) if _holds_pairs(table[index])), ())


def _holds_pairs(column: Column) -> bool:
    return bool(column[np.flatnonzero(column.filled)[:_SAMPLE_ROWS]].contains(PAIR).any())


def coordinate_columns(table: Table) -> set[int]:
    """Return every column that gives away a place, also those that are not read, such as "Home latitude"."""
    header, parsed = table.header, position_columns(table)
    lats, lons = _titles_with_word(header, _LAT_WORDS), _titles_with_word(header, _LON_WORDS)
    if not parsed and not (lats and lons) and not header.has(_UNMISTAKABLE):
        return set()
    insulin = set(header.find_all("acting|insulin"))  # As in "Long-acting insulin".
    others = {
        *header.find_all(f"{_LAT}|{_LON}|{_UNMISTAKABLE}"),
        *_titles_with_word(header, f"({_OTHER_PLACE_WORDS}).*"),
    }
    return {*parsed, *lats, *lons, *others} - insulin - set(header.find_all("time|date"))


def logger_columns(table: Table) -> set[int]:
    """Return the columns that a position logger fills, which hold neither glucose nor a person's id."""
    coordinates = coordinate_columns(table)
    return coordinates | set(table.header.find_all(f"{ACCURACY}|{_LOGGED}")) if coordinates else set()


def _titles_with_word(header: Header, words: str) -> list[int]:
    """Find the titles that have one of the words on its own, so that "startLat" counts and "Calculated" does not."""
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title) for title in header.titles)
    split = (map(fold, re.findall(r"[^\W\d_]+", title)) for title in spaced)
    return [index for index, parts in enumerate(split) if any(re.fullmatch(words, part) for part in parts)]


def positions(table: Table) -> tuple[Floats, Floats, list[Assumption]]:
    """Return each row's latitude and longitude: NaN where there is none, and infinity where it cannot be read."""
    match position_columns(table):
        case (lat, lon):
            _check_alignment(table, lat, lon)
            return _axis(table, lat, "s|south"), _signed_longitudes(_axis(table, lon, "w|west")), []
        case (both,):
            return _from_one_column(table[both], table.header.titles[both])
        case _:
            return np.full(len(table), np.nan), np.full(len(table), np.nan), []


def _axis(table: Table, index: int, negative: str) -> Floats:
    cells, name = table[index], table.header.names[index]
    values = degrees(cells)
    if name.endswith(("e6", "e7")):
        values = from_e7(values) if name.endswith("7") else values / 1e6
    elif name.endswith("semicircles") or (name in ("positionlat", "positionlong") and np.any(np.abs(values) > 360)):
        values = from_semicircles(values)
    # Some loggers put the hemisphere in the next column.
    if (
        index + 1 < len(table.columns)
        and table[index + 1][:_SAMPLE_ROWS].matches_keyword("[nsew]|north|south|east|west").any()
    ):
        values = np.where(table[index + 1].matches_keyword(negative), -np.abs(values), values)
    garbled = np.flatnonzero(np.isnan(values) & cells.filled)
    values[garbled[cells[garbled].contains(r"\d")]] = np.inf
    return values


def _signed_longitudes(lon: Floats) -> Floats:
    """Convert longitudes that run eastwards from 0 to 360, as in some tables, to the range -180 to 180."""
    return lon if np.any(lon < 0) else np.where((lon > 180) & (lon <= 360), lon - 360, lon)


def _check_alignment(table: Table, lat: int, lon: int) -> None:
    """Refuse 52,44,13,64, which would be read as 52 north, 44 east."""
    after_last = max(index for index, title in enumerate(table.header.titles) if title) + 1
    overflows = after_last < len(table.columns) and len(table) and table[after_last].filled.mean() > 0.3
    if overflows and not any(table[index].contains("[.,]").any() for index in (lat, lon)):
        raise shifted_columns()


def _from_one_column(cells: Column, title: str) -> tuple[Floats, Floats, list[Assumption]]:
    first, second = pairs(cells.without(r"(?i)^(SRID=\d+;)?POINT ?Z? ?"))
    lon_first_notation = cells.contains(r"^(SRID|POINT|\[)").any() and not fold(title).startswith("lat")
    beyond_the_poles = (np.abs(first) > 90).sum() > (np.abs(second) > 90).sum()
    lon_first = lon_first_notation or beyond_the_poles or re.search("(lng|lon).*lat", fold(title))
    text = f'The positions in "{title}" were read {"longitude" if lon_first else "latitude"} first.'
    lat, lon = (second, first) if lon_first else (first, second)
    return lat, lon, [Assumption("columns", text)]
