import re
from dataclasses import replace
from datetime import timedelta

import pytest
from calls import CALLS, ON_ONESELF, SPAN, names_in
from clients import Client, app_of, person_in
from clinics import SITE, fill_record, fortnight, rows_of
from traces import clarity_csv

from glucoscope.data.demo import LISTED_PATIENTS, PERSONAS
from glucoscope.data.store import people, schema
from glucoscope.data.store.session import now
from glucoscope.pages.routing import PERSON_PAGES
from glucoscope.server import housekeeping
from glucoscope.services import quotas, result_cache
from glucoscope.services.settings import DeploymentMode, Settings


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    return app_of(Settings(tmp_path_factory.mktemp("demo"), mode=DeploymentMode.DEMO, max_upload_bytes=10**6))


@pytest.fixture
def base(app):
    return app.extensions["glucoscope"]


def samples_of(client):
    return dict.fromkeys(re.findall(r"/overview\?person=(\w+)", client.see("/patients?show=all")))


def test_a_visitor_finds_the_samples_with_their_results_ready(app, monkeypatch):
    housekeeping.work_ahead(app)
    visitor, built, size = Client(app), [], result_cache._size
    person_ids = [person_in(visitor.press("sample", key)) for key in PERSONAS]
    monkeypatch.setattr(
        result_cache, "_size", lambda value, *rest, **more: built.append(value) or size(0, *rest, **more)
    )
    for path in ("/overview", "/events", "/map", "/forecast", "/glucoprint"):
        assert all("Nothing to show" not in visitor.see(f"{path}?person={one}") for one in person_ids)
    assert built == []


def test_a_visitors_changes_to_a_sample_are_theirs_alone(app):
    first, second = Client(app), Client(app)
    (mine, *_), (theirs, *_) = samples_of(first), samples_of(second)
    before = [second.see(f"{path}?person={theirs}") for path in PERSON_PAGES]
    first.press("rename", mine, name="Renamed")
    first.press("preset", mine, key="pregnancy")
    assert "Renamed" in first.see("/patients?show=all") and mine not in "".join(before)
    assert [second.see(f"{path}?person={theirs}") for path in PERSON_PAGES] == before
    assert set(re.findall(r"person=(\w+)", "".join(before))) <= set(samples_of(second))


def test_no_callback_reaches_another_visitors_upload(app, base, caplog):
    owner, other = Client(app), Client(app)
    person_id = person_in(owner.drop(clarity_csv(fortnight(), name="Simulated Qqone")))
    workspace = base.for_user(next(row.owner for row in rows_of(base)["people"] if row.id == person_id))
    fill_record(workspace, person_id)
    it = names_in(workspace, person_id, site=SITE, own=next(iter(samples_of(other))))
    with workspace.reading() as session:
        before = people.everyone(session)
    for name in [*(one for one in CALLS if one not in ON_ONESELF), *ON_ONESELF]:
        assert not re.search("(?i)qqone|zyxwv", CALLS[name](other, it)), name
    with workspace.reading() as session:
        assert people.everyone(session) == before  # With the revisions, which any change renews.
    assert other.get(f"/download/record?person={person_id}").status_code == 404 and not caplog.records


def test_all_that_a_visitor_left_is_erased_after_the_stated_time(app, base):
    visitor = Client(app)
    assert "erased after 30 min" in visitor.get("/_dash-layout").text
    person_id = person_in(visitor.drop(clarity_csv(fortnight(240), name="Simulated Gone"), name="gonefile.csv"))
    visitor.press("exclude", person_id, **SPAN)
    visitor.post("/_upload", content=b"Simulated Gone")
    housekeeping.tidy(base)
    assert "Simulated Gone" in visitor.see("/patients")
    with base.writing() as session:
        session.connection.execute(schema.logins.update().values(seen_at=now() - timedelta(minutes=31)))
    housekeeping.tidy(base)
    stored = b"".join(path.read_bytes() for path in base.settings.data_dir.rglob("*") if path.is_file())
    assert b"Simulated Gone" not in stored and b"gonefile" not in stored
    assert {row.owner.partition(":")[0] for row in rows_of(base)["people"]} == {"samples"}
    assert len(samples_of(visitor)) == len(PERSONAS) + len(LISTED_PATIENTS)


def test_quotas_limit_one_visitor_and_say_so(app, monkeypatch):
    greedy, other = Client(app), Client(app)
    assert greedy.post("/_upload", content=bytes(10**6 + 1)).status_code == 413
    monkeypatch.setattr("glucoscope.services.jobs.registry.dispatch", lambda *_: None)
    person_id = next(iter(samples_of(greedy)))
    uses = {
        "UPLOADED_BYTES": lambda client: client.post("/_upload", content=b"x"),
        "DOWNLOADS": lambda client: client.get(f"/download/csv?table=metrics&person={person_id}"),
        "JOBS": lambda client: (
            client.call("job-cancel", "n_clicks", 1),
            client.call({"job": "patterns", "target": person_id}, "n_clicks", 1),
        )[1],
        "REQUESTS": lambda client: client.get("/"),
    }
    for name, use in uses.items():
        monkeypatch.setattr(quotas, name, replace(getattr(quotas, name), per_visitor=2, seconds=10**9))
        assert ["demo's limit" in use(greedy).text for _ in range(3)] == [False, False, True], name
    assert other.get("/").is_success
