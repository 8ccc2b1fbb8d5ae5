"""What is remembered of a person's places, so that each stays itself when tracks come and go, and the edits to it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from ..errors import GlucoscopeError
from .geometry import Position
from .track import Tag


class PlaceEdit(StrEnum):
    """The values are stored, so they never change."""

    NAME = "name"
    TAG = "tag"
    HIDE = "hide"
    MERGE = "merge"


@dataclass(frozen=True)
class PlaceChoice:
    """An edit to whichever place lies at a position. It waits in this form until the register takes it in."""

    at: Position
    change: PlaceEdit
    text: str = ""  # The name, or the tag; empty for no tag.
    into: Position | None = None
    id: str = ""


@dataclass(frozen=True)
class KnownPlace:
    """The fields are stored under these names."""

    number: int
    footprint: tuple[Position, ...]  # Where its stays have been.
    stays_s: tuple[tuple[int, int], ...] = ()  # When, in UTC. Another file may put the same stay a little further on.
    name: str = ""
    tag: str | None = None  # Empty if the user chose to have none.
    hidden: bool = False
    merged_into: int | None = None
    secret: str = ""  # Random, from when it was first hidden. It seeds the area in which no path is drawn.

    @property
    def hiding(self) -> PlaceChoice:
        return PlaceChoice(self.footprint[0], PlaceEdit.HIDE, id=self.secret)


@dataclass(frozen=True)
class Register:
    places: tuple[KnownPlace, ...] = ()
    last_number: int = 0  # It outlives the place that had it, so that no number is given twice.

    @cached_property
    def by_number(self) -> dict[int, KnownPlace]:
        return {place.number: place for place in self.places}

    @property
    def is_consistent(self) -> bool:
        for place in self.places:
            chain = [place.number]
            while (into := self.by_number[chain[-1]].merged_into) is not None:
                if into in chain or into not in self.by_number or self.by_number[into].hidden != place.hidden:
                    return False
                chain.append(into)
        return (
            len(self.by_number) == len(self.places)
            and all(
                0 < place.number <= self.last_number
                and place.tag in (None, "", *Tag)
                and place.footprint
                and all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in place.footprint)
                and all(abs(end_s) < 2**40 for span_s in place.stays_s for end_s in span_s)
                for place in self.places
            )
            and 0 <= self.last_number < 2**31
        )

    @property
    def edited(self) -> set[int]:
        """The numbers of the places that hold something that a user chose."""
        merged = {number for place in self.places if place.merged_into for number in (place.number, place.merged_into)}
        return merged | {place.number for place in self.places if place.name or place.tag is not None or place.hidden}

    def head(self, number: int) -> KnownPlace:
        """Return the place as which this one is shown: itself, or the one that took it in."""
        if number not in self.by_number:
            raise GlucoscopeError("That place is no longer here.")
        place = self.by_number[number]
        while place.merged_into is not None:
            place = self.by_number[place.merged_into]
        return place

    def parts(self, number: int) -> list[int]:
        """Return the numbers of all places that are shown as one with this one."""
        head = self.head(number)
        return [place.number for place in self.places if self.head(place.number) is head]

    def changed(self, numbers: Collection[int], **values: Any) -> "Register":
        places = (replace(place, **values) if place.number in numbers else place for place in self.places)
        return replace(self, places=tuple(places))

    def with_new(self, *footprints: tuple[Position, ...]) -> "Register":
        new = (KnownPlace(number, footprint) for number, footprint in enumerate(footprints, self.last_number + 1))
        return Register((*self.places, *new), self.last_number + len(footprints))

    def without(self, numbers: Collection[int]) -> "Register":
        freed = self.changed([place.number for place in self.places if place.merged_into in numbers], merged_into=None)
        return replace(freed, places=tuple(place for place in freed.places if place.number not in numbers))

    def with_edit(self, number: int, change: PlaceEdit, text: str | None) -> "Register":
        """Name, tag or hide a place. With None, take that choice back, or undo the place's merges.

        The text of a hiding is its secret.
        """
        head = self.head(number).number
        match change:
            case PlaceEdit.NAME:
                return self.changed([head], name=text or "")
            case PlaceEdit.TAG:
                return self.changed([head], tag=text)
            case PlaceEdit.HIDE:
                parts = self.parts(head)
                seeded = self.changed([part for part in parts if not self.by_number[part].secret], secret=text or "")
                return seeded.changed(parts, hidden=text is not None)
            case PlaceEdit.MERGE:
                taken_in = [place.number for place in self.places if place.merged_into == head]
                return self.changed(taken_in, merged_into=None)

    def with_merge(self, number: int, other: int) -> "Register":
        """Let a place take in another, which keeps its own name and number for when the merge is undone."""
        head, taken = self.head(number), self.head(other)
        if head is taken:
            return self
        merged = self.changed([taken.number], merged_into=head.number)
        return (
            merged.with_edit(number, PlaceEdit.HIDE, head.secret or taken.secret)
            if head.hidden or taken.hidden
            else merged
        )


EMPTY_REGISTER = Register()
