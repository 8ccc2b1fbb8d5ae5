"""A FHIR R4 bundle, by HL7's Continuous Glucose Monitoring guide 1.0.0 (hl7.fhir.uv.cgm)."""

import base64
import hashlib
import json
import re
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from ...analytics.errors import GlucoscopeError, NotEnoughDataError
from ...analytics.reading_notes import short_note
from ...analytics.readings import ReadingFlag, Readings
from ...analytics.report import Report
from ...analytics.units import Unit
from ...analytics.wording import count

Json = dict[str, Any]

MOST_READINGS = 30_000  # Each is a resource of some 1,000 bytes.

_PROFILES = "http://hl7.org/fhir/uv/cgm/StructureDefinition/"
# Record systems find earlier exports by their identifiers, so neither this nor the keys below may change.
_IDENTIFIER_SYSTEM = "urn:uuid:652d13b7-25ac-4e14-a1d9-b5cd394cd4e7"
_SUMMARY = ("107931-8", "CGM summary")
_RANGES = {
    "very_low_pct": ("104642-4", "Time very low (under 54 mg/dL, 3.0 mmol/L)"),
    "low_pct": ("104641-6", "Time low (54-69 mg/dL, 3.0-3.8 mmol/L)"),
    "in_range_pct": ("97510-2", "Time in range (70-180 mg/dL, 3.9-10.0 mmol/L)"),
    "high_pct": ("104640-8", "Time high (181-250 mg/dL, 10.1-13.9 mmol/L)"),
    "very_high_pct": ("104639-0", "Time very high (over 250 mg/dL, 13.9 mmol/L)"),
}
# How the profile's id ends, and the LOINC codes of a mean and of one reading.
_GLUCOSE = {
    Unit.MGDL: ("mass-per-volume", "97507-8", "99504-3"),
    Unit.MMOL: ("moles-per-volume", "105273-7", "105272-9"),
}
_UNIT_NAMES = {"mg/dL": "mg/dl", "mmol/L": "mmol/l", "%": "%", "d": "days"}  # As the profiles fix them.


def can_hold_readings(report: Report) -> bool:
    """Return whether a bundle can include the readings: FHIR needs their UTC offsets, and their number is limited."""
    return report.readings.zone_known and len(report.readings) <= MOST_READINGS


def bundle(
    report: Report,
    pdf: bytes,
    *,
    now: datetime,
    record_id: str,
    patient_id: str | None = None,
    with_readings: bool = False,
) -> bytes:
    """Return the report as a FHIR transaction bundle in JSON.

    `patient_id` is the person's id in the receiving system; without one the bundle brings its own Patient. Posted
    again, a period's results replace the earlier ones, and a Patient or a reading that is there is left alone.

    Times in ranges use the consensus limits, whatever the person's targets, because the LOINC codes are defined by
    those.
    """
    metrics, unit, entries = report.metrics, report.unit, dict[str, Json]()
    if metrics.cv_pct is None or metrics.gmi_pct is None:
        raise NotEnoughDataError("A FHIR summary needs more than one reading.")
    if with_readings and not can_hold_readings(report):
        raise GlucoscopeError(f"A FHIR bundle takes up to {MOST_READINGS:,} readings, whose time zone is known.")

    def add(resource: Json, key: str, *, replaces: bool = False) -> Json:
        # With the patient's id in it, correcting that id sends everything to the right chart afresh.
        identifier = hashlib.sha256(f"{record_id} {patient_id or ''} {key}".encode()).hexdigest()[:32]
        entries[identifier] = _entry(resource, identifier, replaces=replaces)
        return {"reference": entries[identifier]["fullUrl"]}

    def add_result(resource: Json, name: str) -> Json:
        return add(resource, f"{name} {report.period.first} {report.period.last}", replaces=True)

    if patient_id:
        subject = {"subject": {"reference": f"Patient/{patient_id}", "display": report.name}}
    else:
        subject = {"subject": add({"resourceType": "Patient", "name": [{"text": report.name}]}, "patient")}
    subject_and_period = subject | {
        "effectivePeriod": {"start": str(report.period.first), "end": str(report.period.last)}
    }
    per_volume, mean_code, _ = _GLUCOSE[unit]
    shares = [{"code": _loinc(*code), **_quantity(getattr(metrics, field), "%")} for field, code in _RANGES.items()]
    measures = (
        (f"mean-glucose-{per_volume}", mean_code, "Mean glucose", _quantity(metrics.mean_mgdl / unit.in_mgdl, unit)),
        ("times-in-ranges", "106793-3", "Times in ranges", {"component": shares}),
        ("gmi", "97506-0", "Glucose management indicator", _quantity(metrics.gmi_pct, "%")),
        ("coefficient-of-variation", "104638-2", "Coefficient of variation", _quantity(metrics.cv_pct, "%")),
        ("days-of-wear", "104636-6", "Days of wear", _quantity(report.days_with_readings, "d", decimals=0)),
        ("sensor-active-percentage", "104637-4", "Sensor active", _quantity(metrics.active_pct, "%")),
    )
    members = [
        add_result(
            _observation(f"cgm-summary-{profile}", code, text) | subject_and_period | value,
            profile.removesuffix(f"-{per_volume}"),  # A mean in one unit replaces the same mean in the other.
        )
        for profile, code, text, value in measures
    ]
    by_hand = f"{count(report.excluded, 'reading')} excluded by hand." if report.excluded else ""
    notes = [{"text": text} for text in (by_hand, short_note(report.analysis, report.period)) if text]
    note = {"note": notes} if notes else {}
    summary = add_result(
        _observation("cgm-summary", *_SUMMARY) | subject_and_period | note | {"hasMember": members}, "summary"
    )
    issued = now.isoformat(timespec="seconds")
    attachment = {"contentType": "application/pdf", "data": base64.b64encode(pdf).decode()}
    add_result(
        _resource("DiagnosticReport", "cgm-summary-pdf", "v2-0074", "LAB", *_SUMMARY)
        | subject_and_period
        | {"issued": issued, "result": [summary], "presentedForm": [attachment]},
        "pdf",
    )
    for reading in _readings(report.readings) if with_readings else ():
        instant_s = int(datetime.fromisoformat(reading["effectiveDateTime"]).timestamp())
        add(reading | subject, f"reading {instant_s} {reading['valueQuantity']['value']}")
    meta = {"profile": [f"{_PROFILES}cgm-data-submission-bundle"]}
    document = {
        "resourceType": "Bundle",
        "meta": meta,
        "type": "transaction",
        "timestamp": issued,
        "entry": [*entries.values()],
    }
    # In FHIR the digits of a number are its precision, and `json` would write 70.00 as 70.0.
    return re.sub(r'"value": "([\d.]+)"(?=, "unit")', r'"value": \1', json.dumps(document, ensure_ascii=False)).encode()


def _entry(resource: Json, identifier: str, *, replaces: bool) -> Json:
    """Return a conditional update if the resource replaces its earlier self, or else a conditional create."""
    kind, search = resource["resourceType"], f"identifier={_IDENTIFIER_SYSTEM}|{identifier}"
    update, create = (
        {"method": "PUT", "url": f"{kind}?{search}"},
        {"method": "POST", "url": kind, "ifNoneExist": search},
    )
    identified = resource | {"identifier": [{"system": _IDENTIFIER_SYSTEM, "value": identifier}]}
    return {"fullUrl": uuid.uuid4().urn, "resource": identified, "request": update if replaces else create}


def _readings(readings: Readings) -> Iterator[Json]:
    """Yield an Observation per reading, in its device's unit.

    A Low or High reading gets a comparator, since it says only that the value is at or beyond the sensor's limit.
    """
    for row, flags in enumerate(readings.flags.tolist()):
        unit = Unit.MMOL if flags & ReadingFlag.MMOL else Unit.MGDL
        per_volume, _, code = _GLUCOSE[unit]
        value = _quantity(readings.glucose_mgdl[row] / unit.in_mgdl, unit, decimals=1 if unit is Unit.MMOL else 0)
        if flags & (ReadingFlag.BELOW_RANGE | ReadingFlag.ABOVE_RANGE):
            value["valueQuantity"]["comparator"] = "<=" if flags & ReadingFlag.BELOW_RANGE else ">="
        when = {"effectiveDateTime": readings.moment(row).isoformat()}
        yield _observation(f"cgm-sensor-reading-{per_volume}", code, "Sensor glucose") | when | value


def _observation(profile: str, code: str, text: str) -> Json:
    return _resource("Observation", profile, "observation-category", "laboratory", code, text)


def _resource(kind: str, profile: str, categories: str, category: str, code: str, text: str) -> Json:
    return {
        "resourceType": kind,
        "meta": {"profile": [_PROFILES + profile]},
        "status": "final",
        "category": [{"coding": [{"system": f"http://terminology.hl7.org/CodeSystem/{categories}", "code": category}]}],
        "code": _loinc(code, text),
    }


def _loinc(code: str, text: str) -> Json:
    return {"coding": [{"system": "http://loinc.org", "code": code}], "text": text}


def _quantity(value: float, ucum: str, *, decimals: int = 2) -> Json:
    unit = {"unit": _UNIT_NAMES[ucum], "system": "http://unitsofmeasure.org", "code": ucum}
    return {"valueQuantity": {"value": f"{value:.{decimals}f}", **unit}}
