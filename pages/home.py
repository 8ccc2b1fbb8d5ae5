"""The start page: what Glucoscope shows, the drop zone, sample patients and earlier imports."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from ..analytics.wording import days_text
from ..components.ui.forms import form
from ..components.ui.layout import Content, card, columns, folded, heading, notice, quiet, row, stack, step, table
from ..components.ui.static_html import element
from ..components.ui.widgets import Markup
from ..data.demo import PERSONAS
from ..data.store import NotFoundError, Role, people
from ..server.authentication import current_workspace
from ..services import demo
from ..services.nightscout.allowed_sites import why_off
from ..services.settings import DeploymentMode
from ..services.showcase import SCENES, Scene, open_scene
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate, toast
from .common.view import Address, href
from .panels.upload import drop_zone

_MAX_RECORDS = 12
_ACCEPTED_FORMATS = (
    "Dexcom, Libre, Medtronic, Tandem, Glooko, Tidepool, Nightscout, Apple Health, a spreadsheet or a location history"
)
_HOW_TO_EXPORT = {
    "Dexcom": "Sign in to the Clarity website, choose the dates, and use Export to get a CSV file.",
    "FreeStyle Libre": "Sign in to the LibreView website, open Glucose History, and choose Download glucose data.",
    "Medtronic": "Sign in to the CareLink website, open Reports, choose the dates, and use Data Export (CSV).",
    "Tandem": "In Tandem Source, choose the dates and export as CSV. Add the zip as it is.",
    "Glooko": "On the Glooko website choose Export to CSV. Add the zip as it is.",
    "Tidepool": "On the Tidepool website open the patient's data and choose Export, as JSON or Excel.",
    "Nightscout": "Save /api/v1/entries.json from your site with a large count, and treatments.json for meals.",
    "xDrip+": "Open the Import / Export menu and choose Export database, or Export CSV (SiDiary format).",
    "Health Connect": "In Android's Health Connect, open Backup and restore, schedule an export, and add its zip.",
    "mySugr": "In the app, open Reports and export as CSV. It holds doses and meals, but no sensor readings.",
    "Apple Health": "In the Health app, tap your picture, then Export All Health Data.",
    "Anything else": "Any CSV, Excel or Parquet table with a time and a glucose column.",
}


class _Words(NamedTuple):
    title: str
    caption: str
    picture: str


_SCENE_WORDS = {
    "low": _Words(
        "What came before a low",
        "The meals, insulin and exercise that it followed, in a few lines.",
        "A night's glucose dips under the range. A note beside it says that exercise came before.",
    ),
    "map": _Words(
        "Where glucose runs high",
        "Add a phone's location history, and see how glucose goes at each place.",
        "A town map with time in range at each place. The canteen is marked: glucose ran higher after visits there.",
    ),
    "forecast": _Words(
        "Could a low be seen coming?",
        "Go back to any moment, and see what the forecast would have said.",
        "A warning of a low, over a falling glucose line with its forecast and the readings that followed.",
    ),
    "change": _Words(
        "Did the change help?",
        "Before and after new settings or a new medicine, with a plain answer.",
        "A usual day before and after a change of pump settings. Time in range fell, and glucose is higher all day.",
    ),
}


def layout(workspace: Workspace, address: Address) -> list[Content]:
    with workspace.reading() as session:
        names, extents, own_id = people.names(session), people.extents(session), session.rights.person_id
        is_family, is_carer = session.rights.role is Role.PATIENT, session.rights.is_carer
        imported = list(people.names(session, samples=False))
    mode, meant_for = workspace.settings.mode, own_id or address.params.get("for")
    meant_for = meant_for if meant_for in names else None
    if is_carer and not meant_for:
        if len(names) != 1:
            return _whose_file(names)
        (meant_for,) = names
    records = [
        (
            html.A(names[person_id], href=href("/overview", person=person_id)),
            days_text(*(end.date() for end in extents[person_id])) if person_id in extents else "no readings",
            html.A("Files and settings", href=href("/record", person=person_id)),
        )
        for person_id in reversed(imported[-_MAX_RECORDS:])
    ]
    more = len(imported) > _MAX_RECORDS and html.A(f"All {len(names):,} records", href="/patients")
    is_demo = mode is DeploymentMode.DEMO
    is_newcomer = not meant_for and (is_demo or (mode is DeploymentMode.PERSONAL and not imported))
    scenes = is_newcomer and columns(*map(_scene, SCENES), className="scenes")
    samples = not is_family and card(
        "Open a simulated patient" if is_demo else "No file yet? Try a simulated patient",
        columns(*map(_sample, PERSONAS), className="samples"),
        is_demo and html.A("See a whole clinic's list, with whoever needs attention first", href="/patients"),
    )
    drop_title = "Drop the file from your glucose sensor here" if is_newcomer else "Drop one file or several here"
    cancel = None if is_carer and len(names) == 1 else html.A("Cancel", href="/")
    connect = html.A("Use Nightscout? Connect your site instead", href=href("/nightscout", person=meant_for))
    return [
        _opening(is_newcomer=is_newcomer),
        meant_for and not own_id and notice(html.P([f"These files will be added to {names[meant_for]}. ", cancel])),
        is_demo and scenes,
        drop_zone(workspace, meant_for, title=drop_title, takes=_ACCEPTED_FORMATS),
        samples if is_demo else scenes,
        folded(
            "How do I get the file?",
            *(html.P([html.B(f"{vendor}: "), how]) for vendor, how in _HOW_TO_EXPORT.items()),
            quiet("A PDF report will not work: it holds only pictures of the readings."),
            className="card",
        ),
        not why_off(workspace.settings) and html.P(connect),
        not is_demo and samples,
        records
        and card(
            "Your records" if is_family or mode is not DeploymentMode.CLINIC else "Latest records",
            table(("Person", "Readings", "Record"), records),
            more,
        ),
        is_demo and form("erase-visit", "own", "Erase my uploads and changes now"),
    ]


def _opening(*, is_newcomer: bool) -> Component:
    if not is_newcomer:
        return heading(
            "Add the file from your glucose sensor", "", "You get the standard report, and what to look at first."
        )
    return stack(
        html.H1("See what lies behind the highs and lows"),
        html.P(
            "Glucoscope turns a glucose sensor's file into the standard report, and shows what to look at first. "
            "Each picture opens a simulated patient."
        ),
        style={"gap": 2},
    )


def _scene(name: str) -> Component:
    words = _SCENE_WORDS[name]
    # The other theme's picture is hidden, and a lazy picture that is hidden is never fetched.
    pictures = (
        element("img", loading="lazy", src=f"/assets/scenes/{name}-{theme}.webp", alt=words.picture, className=theme)
        for theme in ("light", "dark")
    )
    return stack(
        Markup(tree=element("div", *pictures)),
        stack(form("sample", name, words.title), quiet(words.caption), className="scene-words"),
        className="card scene",
    )


def _whose_file(names: Mapping[str, str]) -> list[Content]:
    choices = (step(name, href("/", person=key, **{"for": key}), keep_scroll=False) for key, name in names.items())
    return [heading("Whose file is it?", "", "A file goes only to the record that you choose here."), row(*choices)]


def _sample(key: str) -> Component:
    return stack(form("sample", key, PERSONAS[key].name), quiet(PERSONAS[key].story), style={"gap": 4})


@action("sample")
def show_sample(key: str, _: Fields) -> None:
    scene = Scene(key, "/overview") if key in PERSONAS else SCENES.get(key)
    if scene is None:
        raise NotFoundError("There is no such sample.")
    navigate(href(scene.path, **open_scene(current_workspace(), scene, last_day=date.today() - timedelta(days=1))))


@action("erase-visit")
def erase_visit(_target: str, _: Fields) -> None:
    workspace = current_workspace()
    if workspace.settings.mode is not DeploymentMode.DEMO:
        raise NotFoundError("Only the demo can be started over.")
    demo.erase(workspace)
    toast("Everything that you added or changed was erased.")
    navigate("/")
