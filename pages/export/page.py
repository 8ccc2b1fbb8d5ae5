"""The Export page: the PDF, the handout, the clinical note, tables, FHIR and the whole record."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import NotEnoughDataError
from ...analytics.report import Report
from ...analytics.visit_report import VisitReport
from ...analytics.wording import day_text, days_text
from ...components.pdf import PARTS
from ...components.ui.forms import download_form, field_id, form, one_of, ticks
from ...components.ui.layout import Content, answer, card, columns, quiet, row, step
from ...data.exports.fhir import MOST_READINGS, can_hold_readings
from ...server.authentication import current_workspace
from ...services.clinic import fhir_patients
from ...services.nightscout.allowed_sites import why_off
from ..common.actions import Fields, action, navigate, toast
from ..common.downloads import download_link
from ..common.summary import copy_button, summary_of
from ..common.view import View
from .files import SHEETS, counted_report, usual_paper

_PAPERS = {"a4": "A4", "letter": "Letter"}
_PLACES = {"with-places": "Places, by name and without coordinates"}


def layout(view: View) -> list[Content]:
    has_places = view.workspace.atlas(view.record) is not None
    record_cards = columns(_whole_record(view, has_places=has_places), _related_links(view), className="halves")
    try:
        report = counted_report(view)
    except NotEnoughDataError as error:
        return [answer(view.person.name, f"{error} There is nothing to report."), record_cards]
    dates = days_text(report.period.first, report.period.last)
    places = _PLACES if has_places else {}
    return [
        answer(view.person.name, f"Print or share the results for {dates}."),
        view.exclusion_notice(),
        columns(_pdf(view, places), _handout(view, report), className="halves"),
        _note(summary_of(view, report)),
        columns(_tables(view, places), _fhir(view, report), className="halves"),
        record_cards,
    ]


def _pdf(view: View, places: dict[str, str]) -> Component:
    targets = view.person.targets
    parts = {f"with-{part}": label for part, label in PARTS.items()}
    return card(
        "Report for the doctor",
        html.P("One page for the chart: the figures, the findings, what changed, and the assessment and plan to sign."),
        download_form(
            view.link("/download/pdf"),
            "Download PDF",
            ticks("Add pages", parts | places),
            one_of("Paper", "paper", _PAPERS, usual_paper()),
            primary=True,
        ),
        caption=f"It uses the target range {targets.low.number(view.unit)}–{targets.high.text(view.unit)}.",
    )


def _handout(view: View, report: Report) -> Component:
    visit = VisitReport(report, markers=list(view.markers.values())).shared_plan
    return card(
        "Handout to take home",
        html.P("One page in large print and plain words: what went well, what to talk about, and the plan."),
        download_form(
            view.link("/download/handout"), "Download handout", one_of("Paper", "paper", _PAPERS, usual_paper())
        ),
        caption=f"It has the shared plan of {day_text(visit.day, year=True)}, and no note that was not shared."
        if visit
        else "No plan has been shared, so it has lines to write one on.",
    )


def _note(summary: str) -> Component:
    return card("Summary for a clinical note", html.Pre(summary, className="note"), row(copy_button(summary)))


def _tables(view: View, places: dict[str, str]) -> Component:
    links = [
        download_link(view, "csv", f"{name.title()} CSV", table=name) for name in SHEETS if places or name != "places"
    ]
    return card(
        "Tables",
        html.P("The figures, events, readings and findings, for a spreadsheet."),
        download_form(view.link("/download/excel"), "Download Excel", ticks("Add a sheet", places)),
        row(*links, places and download_link(view, "geojson", "Places GeoJSON")),
        caption="The GeoJSON shows where this person lives and goes. Hidden places are left out." if places else "",
    )


def _fhir(view: View, report: Report) -> Component:
    readings = {"with-readings": "Every reading of the period"} if can_hold_readings(report) else {}
    hint = f"Single readings can be added where their time zone is known, up to {MOST_READINGS:,} of them."
    return card(
        "For a health record system",
        html.P("The key figures and the one-page report, as a FHIR R4 bundle that follows HL7's CGM guide."),
        *_fhir_patient(view),
        download_form(view.link("/download/fhir"), "Download FHIR bundle", ticks("Add", readings)),
        caption=f"It uses the standard ranges, whatever this person's targets. {'' if readings else hint}",
    )


def _fhir_patient(view: View) -> list[Content]:
    if not fhir_patients.may_set(view.workspace):
        return []
    saved = fhir_patients.patient_id(view.workspace, view.person.id)
    field = dmc.TextInput(
        id=field_id("fhir-patient", view.person.id, "id"),
        label="Patient's FHIR id in that system",
        value=saved or "",
        autoComplete="off",
        w=240,
    )
    outcome = (
        f"The results go to the chart with the id {saved}. Check that it is this person's."
        if saved
        else "Until an id is saved, the bundle adds a new patient. The id is seldom the medical record number."
    )
    return [form("fhir-patient", view.person.id, "Save id", field), quiet(outcome)]


@action("fhir-patient")
def _save_fhir_patient(person_id: str, fields: Fields) -> None:
    typed = str(fields.get("id") or "").strip()
    fhir_patients.set_patient_id(current_workspace(), person_id, typed)
    toast("The id is saved." if typed else "The record has no id.")
    navigate()


def _whole_record(view: View, *, has_places: bool) -> Component:
    places = " It holds their location history too, hidden places included." if has_places else ""
    return card(
        "The whole record",
        html.P(
            "All of this person's readings, files, corrections and settings, from every period. "
            f"Add the zip to another Glucoscope to move the record there.{places}"
        ),
        row(download_link(view, "record", "Download zip")),
        caption="It is not encrypted, so keep it safe. Nightscout tokens are left out, "
        "and so are files that hold other people too.",
    )


def _related_links(view: View) -> Component:
    feed = not why_off(view.workspace.settings) and not view.person.sample
    return card(
        "More",
        row(
            feed and step("Keep up to date from Nightscout", view.link("/nightscout"), keep_scroll=False),
            step("Export for research", f"{view.link('/glucoprint', research=1)}#research", keep_scroll=False),
        ),
        quiet("The files on this page name the person. For a study, use the export for research."),
    )
