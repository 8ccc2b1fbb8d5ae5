import json
import subprocess
import sys
from pathlib import Path

import pytest
from plotly.io.json import to_json_plotly
from traces import table_csv
from wearers import days, worn

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.data.store import NotFoundError, marks, people
from glucoscope.pages.common.view import Address, View
from glucoscope.pages.glucoprint.page import layout
from glucoscope.services.glucoprint import SvmCheck
from glucoscope.services.jobs import registry

BUTTON, VERDICT = "Get a second opinion", "is usual for this record"
A, B = days(16, 7), days(29, 7)
DATES = [str(day) for day in (A.first, A.last, B.first, B.last)]
PAIR = dict(zip(("with_from", "with_to", "from", "to"), DATES, strict=True))


@pytest.fixture
def steady(upload):
    return upload(table_csv(worn("steady", 0, 43))).person_ids[0]


@pytest.fixture
def other(workspace, upload):
    with workspace.writing() as session:
        person_id = people.create(session, "Other")
    upload(table_csv(worn("meal-peaks", 0, 43)), meant_for=person_id)
    return person_id


def drawn(workspace, person_id, **params):
    page = layout(View.of(workspace, Address("/glucoprint", PAIR | {"show": "sure"} | params), person_id))
    return json.dumps(json.loads(to_json_plotly(page)), ensure_ascii=False)


def run_job(workspace, person_id, other_id, dates=DATES):
    return registry.run_job(workspace.settings, workspace.user, "svm", person_id, lambda *_: None, [other_id, *dates])


def test_the_verdict_replaces_the_button_for_those_periods_and_people_only(workspace, steady, other):
    assert BUTTON in drawn(workspace, steady) and VERDICT not in drawn(workspace, steady)
    assert "usual" not in run_job(workspace, steady, steady)
    page = drawn(workspace, steady)
    assert "4 Feb – 10 Feb 2025 is usual for" in page and BUTTON not in page
    assert "22 Jan – 28 Jan 2025" in page
    for person_id, params in [
        (other, {}),
        (steady, {"with": other}),
        (steady, {"with_from": str(days(17, 1).first)}),
        (steady, {"from": str(days(30, 1).first)}),
    ]:
        page = drawn(workspace, person_id, **params)
        assert BUTTON in page and VERDICT not in page, params


@pytest.mark.parametrize("changed", ["A", "B"])
def test_a_change_to_either_record_withdraws_the_verdict(workspace, steady, other, changed):
    run_job(workspace, steady, other)
    assert "does not take Other's readings of 22 Jan – 28 Jan 2025" in drawn(workspace, steady, **{"with": other})
    with workspace.writing() as session:
        marks.add_exclusion(session, other if changed == "A" else steady, days(0, 1).span)
    page = drawn(workspace, steady, **{"with": other})
    assert BUTTON in page and "does not take" not in page


def test_two_records_get_no_answer_that_the_second_opinion_denies(workspace, steady, other):
    assert "may be another person" in drawn(workspace, steady, **{"with": other})
    SvmCheck.from_job(workspace, steady, other, *DATES).keep_verdict(True)
    page = drawn(workspace, steady, **{"with": other})
    assert "two methods disagree" in page and "may be another person" not in page


def test_the_cache_on_disk_names_no_person_period_or_revision(workspace, steady, other):
    run_job(workspace, steady, other)
    on_disk = b"".join(path.read_bytes() for path in (workspace.settings.data_dir / "cache").glob("cache.db*"))
    revisions = [workspace.record(person_id).person.revision for person_id in (steady, other)]
    assert b"svm:" in on_disk
    assert not [text for text in (steady, other, *revisions, *DATES) if text.encode() in on_disk]


def test_the_job_needs_access_to_both_people_when_it_starts_and_when_it_runs(workspace, steady):
    visitor = workspace.for_user("visitor:other")
    with visitor.writing() as session:
        own = people.create(session, "Own")
    for person_id, other_id in ((own, steady), (steady, own)):
        with pytest.raises(NotFoundError) as refusal:
            registry.start_job(visitor, "svm", person_id, arguments=[other_id, *DATES])
        assert registry.job_state(visitor) is None
        assert run_job(visitor, person_id, other_id) == str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "dates"), [("svm", []), ("svm", ["soon"] * 4), ("svm", DATES[::-1]), ("patterns", DATES)]
)
def test_wrong_arguments_start_no_job(workspace, steady, kind, dates):
    with pytest.raises(GlucoscopeError):
        registry.start_job(workspace, kind, steady, arguments=[steady, *dates])
    assert registry.job_state(workspace) is None


def test_too_few_windows_give_no_button_and_no_verdict(workspace, upload):
    (person_id,) = upload(table_csv(worn("steady", 15, 21))).person_ids
    page = drawn(workspace, person_id)
    assert "Likeness" in page and "classifier" not in page
    assert "needs 4 other stretches" in run_job(workspace, person_id, person_id)


def test_a_verdict_that_cannot_be_kept_is_reported(workspace, steady):
    (workspace.settings.data_dir / "cache").write_text("not a folder")
    assert "could not be kept" in run_job(workspace, steady, steady)


WEB_WORKER = """
import sys, time
from pathlib import Path
from clients import Client, app_of, components, said
from glucoscope.services.settings import Settings

folder, address = sys.argv[1:]
client = Client(app_of(Settings(Path(folder))))
(button,) = [props["id"] for props in components(client.draw(address).json()) if "svm" in str(props["id"])]
client.call(button, "n_clicks", 1)
while "sendNotifications" not in said(client.call("job-clock", "n_intervals", 1)):
    time.sleep(0.5)
print("is usual for" in client.see(address), "sklearn" in sys.modules)
"""


def test_a_web_worker_starts_the_job_and_shows_its_verdict_without_loading_scikit_learn(workspace, steady):
    address = f"/glucoprint?person={steady}&days=7&show=sure"
    command = [sys.executable, "-c", WEB_WORKER, workspace.settings.data_dir, address]
    support = Path(__file__).parents[2] / "support"
    assert subprocess.check_output(command, cwd=support, text=True, timeout=300).split() == ["True", "False"]
