"""Map the labels that apps use to travel modes and place tags."""

import re
from functools import lru_cache

from ....analytics.places.track import Tag, TravelMode
from ..column import fold

# "Motorcycling" holds "cycling", so vehicles come first.
_MODES = {
    TravelMode.VEHICLE: "vehicle|motor|driv|automotive|taxi|flying|flight|ferry|funicular|gondola|cablecar|"
    "^(in|ona)?(car|bus|train|tram|subway|metro|rail|airplane|plane)$",
    TravelMode.CYCLING: "cycl|bik(e|ing)|^(gravel|virtual)?ride$",
    TravelMode.ON_FOOT: "walk|^(trail|virtual)?run$|running|jog|hik(e|ing)|foot$",
}
_TAGS = {Tag.HOME: "(type)?(inferred)?home", Tag.WORK: "(type)?(inferred)?work"}


def mode_named(word: object) -> TravelMode:
    return _mode_named(word) if isinstance(word, str) else TravelMode.UNKNOWN


@lru_cache(maxsize=256)
def _mode_named(word: str) -> TravelMode:
    return next((mode for mode, pattern in _MODES.items() if re.search(pattern, fold(word))), TravelMode.UNKNOWN)


def tag_named(word: object) -> Tag | None:
    folded = fold(word) if isinstance(word, str) else ""
    return next((tag for tag, pattern in _TAGS.items() if re.fullmatch(pattern, folded)), None)
