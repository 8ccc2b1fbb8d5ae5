"""What is said of one import, on the line after an upload and on the Record page alike."""

from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from ...analytics.period import Period
from ...analytics.places.track import TrackReport
from ...analytics.therapy.contents import logbook_text
from ...analytics.units import Unit
from ...components.imports.summary import import_line, import_note, track_line, track_note
from ...components.ui.forms import form
from ...components.ui.layout import Content, quiet, row
from ...components.ui.static_html import collapsed
from ...data.store import Session, locations, people
from ...data.store.imports import LOCATIONS, Placement
from ...server.authentication import current_workspace
from ...services.imports import move
from ...services.imports.contributions import Contribution, contributions
from ..common.view import View

_MONTHS = 12


@dataclass(frozen=True)
class ImportSummary:
    """What is shown of an import, without its readings."""

    id: str
    file_id: str
    placement: Placement
    assumed: dict[str, str]  # The reader's assumptions, by topic.
    line: str
    notes: tuple[Content, ...]
    readings: int
    copies: int
    logged: str  # What its logbook holds.
    has_track: bool
    unit: Unit | None
    swappable_days: Period | None  # Its days, if each of them could also be a month.
    reads_differently: bool
    lacks_therapy: bool  # Earlier readers made it, and no other file of the record makes up for that.

    @property
    def details(self) -> list[Content]:
        return [*self.notes, quiet(self.placement.reason)]


def import_summaries(view: View) -> list[ImportSummary]:
    """Return a person's imports, oldest first."""

    def describe() -> list[ImportSummary]:
        with view.workspace.reading() as session:
            found, tracks = contributions(session, view.person.id), locations.reports_of(session, view.person.id)
        return [_summary(contribution, tracks.get(contribution.stored.id)) for contribution in found]

    return view.workspace.cached(view.record, ("imports", view.person.id), describe)


def _summary(contribution: Contribution, track: TrackReport | None) -> ImportSummary:
    stored = contribution.stored
    recording, readings = stored.recording, stored.recording.readings
    only_locations = recording.source == LOCATIONS
    note = import_note(
        recording, copies=contribution.copies, overruled=contribution.overruled, other_sensor=contribution.other_sensor
    )
    swappable = len(readings) and ((readings.day - readings.day.astype("datetime64[M]")).astype(int) < _MONTHS).all()
    return ImportSummary(
        id=stored.id,
        file_id=stored.file_id,
        placement=stored.placement,
        assumed={assumption.topic: assumption.text for assumption in recording.assumptions},
        line=track_line(track, in_utc=True) if only_locations and track else import_line(recording),
        notes=(not only_locations and collapsed(note), track and collapsed(track_note(track, in_utc=only_locations))),
        readings=len(readings),
        copies=contribution.copies,
        logged=logbook_text(recording.logbook),
        has_track=track is not None,
        unit=recording.unit,
        swappable_days=Period.covering(readings.time) if swappable else None,
        reads_differently=recording.reads_differently,
        lacks_therapy=contribution.lacks_therapy,
    )


def result_path(person_id: str) -> str:
    """Return the page that shows what an import did. Without readings there is no overview."""
    with current_workspace().reading() as session:
        return "/overview" if people.extents(session.limited_to([person_id])) else "/record"


def namesake_offer(view: View, session: Session, summary: ImportSummary) -> Component | None:
    """Offer to move an import to a record that may be the same person's."""
    perhaps_id = summary.placement.perhaps_person_id
    if not perhaps_id or perhaps_id == view.person.id or not (label := people.labels(session).get(perhaps_id)):
        return None
    if move.objection(session, summary.id, perhaps_id):
        return None
    hint = f"This may be the same person as “{label}”: {summary.placement.perhaps_reason}."
    return row(html.P(hint), form("move", f"{summary.id} {perhaps_id}", "Same person: move it there"))
