"""Staff confirm whose each file of a batch is."""

import io
from dataclasses import asdict

import pytest
from clinics import fortnight
from dash import html
from traces import at, clarity_csv

from glucoscope.pages.panels.choose_patient import confirmation
from glucoscope.services.imports.batch import BatchFile, confirm_all, propose_all, still_waiting
from glucoscope.services.imports.proposals import Proposal, new_key

BYSTANDER = clarity_csv(fortnight(days=2), name="Simulated Bystander", transmitter="bystander")


def pump_readings(serial="90210", level=100):
    rows = [f"Mobi,{serial},EGV,{at(2400 + n / 12):%Y-%m-%dT%H:%M:%S},{level + n % 12}" for n in range(36)]
    return "\n".join(["Device Type,Serial Number,Description,Event Date Time,Readings (mg/dL)", *rows])


def pump_boluses(serial="90210", hours=(5, 8)):
    rows = [f"Bolus,150,{serial},{at(2400 + hour):%Y-%m-%dT%H:%M:%S},2.5" for hour in hours]
    return "\n".join(["Type,BG (mg/dL),Serial Number,Completion Date Time,Insulin Delivered", *rows])


def proposed(workspace, *texts):
    receive = workspace.pending_uploads.receive
    files = [BatchFile(f"{n}.csv", receive(io.BytesIO(text.encode()))) for n, text in enumerate(texts)]
    propose_all(workspace, files, files)
    return [BatchFile.of(asdict(file)) for file in files]


def in_sight(part):
    if isinstance(part, list):
        return " ".join(map(in_sight, part))
    if isinstance(part, html.Details):
        return in_sight(part.children[0])
    return part if isinstance(part, str) else in_sight(getattr(part, "children", None) or "")


@pytest.mark.parametrize("redirected", [False, True])
def test_a_pumps_boluses_go_wherever_its_readings_go(clinic, redirected):
    staff = clinic.users["clinician"]
    files = boluses, bystander, readings = proposed(staff, pump_boluses(), BYSTANDER, pump_readings())
    assert not boluses.needs_decision and "serial number and the dates" in boluses.proposals[0].reason
    if redirected:
        readings.choose(0, clinic.records["neighbour"])
    confirm_all(staff, files)
    assert boluses.person_ids == readings.person_ids != bystander.person_ids
    assert (boluses.person_ids[0] == clinic.records["neighbour"]) is redirected


@pytest.mark.parametrize(
    "texts",
    [
        [pump_boluses(serial="90211")],
        [pump_boluses(hours=(29, 32))],
        [pump_boluses(hours=(8, 32))],
        [pump_boluses(), pump_readings(level=250)],
    ],
    ids=["another pump", "another day", "handed over", "two wearers"],
)
def test_boluses_are_not_paired_on_less(clinic, texts):
    files = proposed(clinic.users["clinician"], *texts, BYSTANDER, pump_readings())
    assert files[0].needs_decision
    confirm_all(clinic.users["clinician"], files)
    assert not files[0].person_ids and files[-1].person_ids


def test_boluses_ask_once_their_readings_are_skipped(clinic):
    files = proposed(clinic.users["clinician"], pump_boluses(), BYSTANDER, pump_readings())
    boluses, _ = still_waiting(files, skipped=files[2].token)
    assert boluses.needs_decision and "does not say whose" in boluses.proposals[0].reason


def test_a_file_that_may_be_someone_known_needs_a_decision(clinic):
    first, second = proposed(clinic.users["clinician"], pump_readings(), pump_readings().replace("T0", "T1"))
    assert not first.needs_decision and second.needs_decision and second.proposals[0].choice


def test_decisions_come_first_and_only_new_records_are_folded_away():
    def person(holds, choice, **more):
        return Proposal("", holds, "", True, choice, **more)

    people = [
        person("Newcomer", new_key("t", 0)),
        person("Joiner", "known"),
        person("Lookalike", new_key("t", 2), resembles_someone=True),
        person("Unplaced", None),
    ]
    files = [
        BatchFile("clear.csv", "c", proposals={0: person("Clear", "known")}),
        BatchFile("table.csv", "t", proposals=dict(enumerate(people))),
    ]
    text = in_sight(confirmation(files, {"known": "Simulated Known"}))
    order = ["For you to decide (1)", "Lookalike", "Unplaced", "Joiner", "1 new record", "Ready to import (1)", "Clear"]
    assert sorted(order, key=text.index) == order and "Newcomer" not in text
