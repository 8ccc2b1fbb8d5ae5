"""Bundles posted to Medplum, a FHIR server that runs in a Node process."""

import json
import shutil
import subprocess
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from traces import analysis_of, first_days, series

from glucoscope.analytics.report import Report
from glucoscope.analytics.units import Unit
from glucoscope.data.exports import fhir

SERVER = Path(__file__).parents[2] / ".ci" / "fhir_server"
SUMMARY, MEAN, MEAN_MMOL = "107931-8", "97507-8", "105273-7"

pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and (SERVER / "node_modules").is_dir()),
    reason="Node or the packages of .ci/fhir_server are absent; .ci/services installs them",
)


def bundle(record_id, glucose=(100, 120), *, days=1, unit=Unit.MGDL, **options):
    analysis = replace(analysis_of([100]), all_readings=series(glucose, utc_offset_min=60))
    report = Report("Simulated Namesake", analysis, first_days(days), unit)
    return json.loads(
        fhir.bundle(report, b"%PDF", now=datetime(2024, 2, 1, tzinfo=UTC), record_id=record_id, **options)
    )


def post(*bundles, atomic):
    """Return what a new server holds after each bundle."""
    sent = json.dumps({"bundles": bundles, "atomic": atomic})
    done = subprocess.run(["node", SERVER / "post.js"], input=sent, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(done.stdout)


def counts(state):
    return tuple(len(state[kind]) for kind in ("Patient", "Observation", "DiagnosticReport"))


def coded(state, code):
    return [one for one in state["Observation"] if one["code"]["coding"][0]["code"] == code]


def test_results_go_to_the_systems_own_patient_once_and_later_ones_for_the_period_replace_them():
    patient = {"resourceType": "Patient", "id": "chart-17", "name": [{"text": "Simulated Chart"}]}
    entry = {"resource": patient, "request": {"method": "PUT", "url": "Patient/chart-17"}}
    first = bundle("a", patient_id="chart-17")
    _, once, twice, revised, corrected = post(
        {"resourceType": "Bundle", "type": "transaction", "entry": [entry]},
        first,
        first,
        bundle("a", (170, 190), unit=Unit.MMOL, patient_id="chart-17"),
        bundle("a", patient_id="chart-18"),
        atomic=True,
    )
    assert counts(once) == counts(twice) == counts(revised) == (1, 7, 1)
    assert revised["Patient"] == once["Patient"]
    results = revised["Observation"] + revised["DiagnosticReport"]
    assert {one["subject"]["reference"] for one in results} == {"Patient/chart-17"}
    assert coded(twice, MEAN)[0]["valueQuantity"]["value"] == 110
    assert not coded(revised, MEAN) and coded(revised, MEAN_MMOL)[0]["valueQuantity"]["value"] == 9.99  # 180 / 18.016
    (summary,) = coded(revised, SUMMARY)
    linked = {one["reference"] for one in summary["hasMember"] + revised["DiagnosticReport"][0]["result"]}
    assert linked == {f"Observation/{one['id']}" for one in revised["Observation"]}
    assert {one["subject"]["reference"] for one in coded(corrected, SUMMARY)} == {
        "Patient/chart-17",
        "Patient/chart-18",
    }


def test_two_people_and_two_periods_stay_apart_and_a_reading_is_stored_once():
    states = post(
        bundle("a", with_readings=True),
        bundle("a", with_readings=True),
        bundle("a", (100, 120, 140), days=2, with_readings=True),
        bundle("b", with_readings=True),
        atomic=False,
    )
    # A period has 7 Observations. The longer one adds one reading, and the namesake two.
    assert list(map(counts, states)) == [(1, 9, 1), (1, 9, 1), (1, 17, 2), (2, 26, 3)]
    subjects = [one["subject"]["reference"] for one in states[-1]["Observation"]]
    assert sorted(subjects.count(f"Patient/{one['id']}") for one in states[-1]["Patient"]) == [9, 17]
