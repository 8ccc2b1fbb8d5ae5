"""Reading a stored file again, with other answers."""

from collections.abc import Collection
from dataclasses import asdict, replace

from dash import html
from dash.development.base_component import Component

from ...analytics.units import Unit
from ...components.imports.questions import column_fields, options_field, preview, zone_field
from ...components.ui.forms import form
from ...components.ui.layout import Content, folded, row, stack
from ...data.readers import ColumnMapping, ReadOptions, TablePreview
from ...data.store import Session, originals, preferences
from ...data.store.originals import Original
from ...server.authentication import current_workspace
from ...services.imports.batch import with_answers
from ...services.imports.reread import (
    Reread,
    preview_original,
    read_again,
    read_with_same_answers,
    use_zone_for_companions,
)
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate
from ..common.view import View, href
from .import_details import import_summaries, result_path

_FROM_FILE = "open"
_CHOICES = {
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first"}),
    "unit": ("Unit", {unit.value: unit.value for unit in Unit}),
}
TOPICS = ("columns", *_CHOICES)
MAY_BE_MISREAD = "A file may have been misread, so these figures may be wrong."


def section(view: View, original: Original, topics: Collection[str]) -> Component:
    """Show a field, with its current value, for each option that was assumed (`topics`) or answered."""
    options, target = original.options, original.id
    fields, table_preview = [], None
    if ("columns" in topics or options.columns) and (table := _table(view, original)):
        in_use = options.columns or _default_columns(view.workspace, table)
        fields.append(column_fields("reread", target, table.header, asdict(in_use) if in_use else {}))
        table_preview = preview(table.header, table.rows)
    for topic, (label, choices) in _CHOICES.items():
        if (chosen := getattr(options, topic)) or topic in topics:
            offered = {_FROM_FILE: "As in the file"} | choices
            fields.append(options_field("reread", target, topic, offered, label=label, value=chosen or _FROM_FILE))
    fields.append(zone_field("reread", target, options.zone, optional=True))
    return folded("Change how this file is read", table_preview, form("reread", target, "Read it again", *fields))


def _table(view: View, original: Original) -> TablePreview | None:
    key = ("preview", original.sha256)
    return view.workspace.cached(view.record, key, lambda: preview_original(view.workspace, original.id))


def _default_columns(workspace: Workspace, table: TablePreview | None) -> ColumnMapping | None:
    """Return the columns that a table is read by when none are chosen for it."""
    if table is None:
        return None
    with workspace.reading() as session:
        return preferences.column_mappings(session).get(table.signature) or table.by_names


@action("reread")
def reread(file_id: str, fields: Fields) -> None:
    workspace = current_workspace()
    with workspace.reading() as session:
        before = originals.get(session, file_id).options
    options = with_answers(ReadOptions(columns=before.columns), fields)
    # Unchanged menus do not count as a choice, because a choice would be remembered for other files.
    newly_chosen = None if before.columns else options.columns
    if newly_chosen and newly_chosen == _default_columns(workspace, preview_original(workspace, file_id)):
        options = replace(options, columns=None)
    _show(read_again(workspace, file_id, options))


def misread_offers(view: View) -> list[Content]:
    """Name each file in which today's readers find other readings, and offer to take those."""
    if not view.record.reads_differently:
        return []
    file_ids = dict.fromkeys(summary.file_id for summary in import_summaries(view) if summary.reads_differently)
    with view.workspace.reading() as session:
        return [_misread_offer(session, originals.get(session, file_id)) for file_id in file_ids]


def _misread_offer(session: Session, original: Original) -> Component:
    found = html.P(
        f"This version of Glucoscope reads “{original.name}” differently. The stored readings may include "
        "finger-sticks, a sensor's error codes or someone else's values. They have been left as they were."
    )
    if originals.is_the_clinics(session, original.id):
        return stack(found, html.P("Ask your clinic to read it again."))
    if not original.kept:
        return stack(found, html.P("Its original cannot be opened here. Remove the file, and add it again."))
    return stack(found, form("read-anew", original.id, "Read this file again", primary=True))


@action("read-anew")
def read_anew(file_id: str, _: Fields) -> None:
    _show(read_with_same_answers(current_workspace(), file_id))


def _show(done: Reread) -> None:
    path = result_path(done.person_ids[0])
    navigate(href(path, person=done.person_ids[0], imported=",".join(done.file_ids), step=done.step_id))


def zone_offer(session: Session, original: Original) -> Component | None:
    """Offer a file's corrected zone for the files that came with it."""
    if not (original.revised and (companions := originals.in_another_zone(session, original.id))):
        return None
    names = ", ".join(other.name for other in companions)
    return row(
        html.P(f"These came with it, and still use another time zone: {names}."),
        form("same-zone", original.id, f"Use {original.options.zone} for those too"),
    )


@action("same-zone")
def use_same_zone(file_id: str, _: Fields) -> None:
    _show(use_zone_for_companions(current_workspace(), file_id))
