"""The files that the export page offers."""

import json
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import UTC, date, datetime
from io import BytesIO
from zipfile import ZipFile

from flask import request

from ...analytics.errors import NotEnoughDataError
from ...analytics.places.hotspots import Atlas, Hotspot, VisitFilter
from ...analytics.report import Report
from ...analytics.visit_report import VisitReport
from ...components.pdf import PAPERS, PARTS
from ...data.exports import fhir, tables
from ...data.exports.spreadsheets import Sheet, csv_file, workbook
from ...data.store import NotFoundError, imports
from ...services.clinic import fhir_patients
from ...services.imports.record_zip import export_archive
from ..common.downloads import Download, download
from ..common.report import report_of
from ..common.view import View

_LETTER_COUNTRIES = ("US", "CA", "MX", "PH", "CL", "CO")


def usual_paper() -> str:
    """Return the default paper size for the country in the browser's language."""
    return "letter" if (request.accept_languages.best or "").upper().partition("-")[2] in _LETTER_COUNTRIES else "a4"


def counted_report(view: View) -> Report:
    """Return the view's report, unless all of its readings are excluded."""
    if not len((report := report_of(view)).readings):
        raise NotEnoughDataError("Every reading of this period is excluded.")
    return report


def _file_name(view: View, ending: str) -> str:
    return f"{view.person.name[:60]} {view.period.first} to {view.period.last} {ending}"


def _atlas(view: View) -> Atlas:
    if (atlas := view.workspace.atlas(view.record)) is None:
        raise NotFoundError("This record has no places, or they are not shared with you.")
    return atlas


def _hotspots(view: View) -> list[Hotspot]:
    return _atlas(view).hotspots(VisitFilter(view.period))


def _paper(view: View) -> str:
    paper = view.address.params.get("paper", "")
    return paper if paper in PAPERS else usual_paper()


def _visit_report(view: View) -> VisitReport:
    with view.workspace.reading() as session:
        recordings = [stored.recording for stored in imports.of_person(session, view.person.id)]
    birth_dates = [recording.identity.birth_date for recording in recordings]
    birth_dates.insert(0, view.person.birth_date.isoformat() if view.person.birth_date else None)
    return VisitReport(
        replace(counted_report(view), birth_date=next(filter(None, birth_dates), None)),
        recordings,
        view.person.details,
        list(view.markers.values()),
        reads_differently=view.record.reads_differently,
        comparison_chosen=view.period_choice == "around" or view.address.period("with_") == view.period_before,
    )


def _pdf(view: View, parts: Collection[str] = (), atlas: Atlas | None = None) -> bytes:
    from ...components.pdf.document import render  # Imported late, since it loads Matplotlib.

    return render([_visit_report(view)], today=date.today(), paper=_paper(view), parts=parts, atlas=atlas)


def _ticked(view: View, name: str) -> bool:
    return view.address.params.get(name) == "on"


@download("pdf")
def pdf(view: View) -> Download:
    parts = [part for part in PARTS if _ticked(view, f"with-{part}")]
    with_places = _ticked(view, "with-places")
    content = _pdf(view, parts, _atlas(view) if with_places else None)
    return Download(_file_name(view, "report.pdf"), "application/pdf", content, with_places=with_places)


@download("handout")
def handout(view: View) -> Download:
    from ...components.pdf.document import render_handout

    content = render_handout([_visit_report(view)], today=date.today(), paper=_paper(view))
    return Download(_file_name(view, "handout.pdf"), "application/pdf", content)


@download("fhir")
def fhir_bundle(view: View) -> Download:
    content = fhir.bundle(
        counted_report(view),
        _pdf(view),
        now=datetime.now(UTC),
        record_id=view.person.id,
        patient_id=fhir_patients.patient_id(view.workspace, view.person.id),
        with_readings=_ticked(view, "with-readings"),
    )
    return Download(_file_name(view, "fhir.json"), "application/fhir+json", content)


SHEETS: dict[str, Callable[[View], Sheet]] = {
    "metrics": lambda view: tables.metrics_sheet(counted_report(view)),
    "events": lambda view: tables.events_sheet(report_of(view)),
    "readings": lambda view: tables.readings_sheet(report_of(view)),
    "findings": lambda view: tables.findings_sheet(report_of(view)),
    "places": lambda view: tables.places_sheet(_hotspots(view), view.person.targets, view.unit),
}


@download("csv")
def csv(view: View) -> Download:
    if (table := view.address.params.get("table", "")) not in SHEETS:
        raise NotFoundError("There is no file at this address.")
    return Download(
        _file_name(view, f"{table}.csv"), "text/csv", csv_file(SHEETS[table](view)), with_places=table == "places"
    )


@download("excel")
def excel(view: View) -> Download:
    sheets = {
        name.title(): make(view) for name, make in SHEETS.items() if name != "places" or _ticked(view, "with-places")
    }
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    return Download(_file_name(view, "tables.xlsx"), media_type, workbook(sheets), with_places="Places" in sheets)


@download("geojson")
def geojson(view: View) -> Download:
    content = json.dumps(tables.places_geojson(_hotspots(view)), ensure_ascii=False, allow_nan=False).encode()
    return Download(_file_name(view, "places.geojson"), "application/geo+json", content, with_places=True)


@download("record")
def whole_record(view: View) -> Download:
    content = export_archive(view.workspace, view.person.id)
    with ZipFile(BytesIO(content)) as archive:
        with_places = any(name.startswith("tracks/") for name in archive.namelist())
    return Download(f"{view.person.name[:60]} whole record.zip", "application/zip", content, with_places=with_places)
