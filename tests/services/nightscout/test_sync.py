import io
import logging
import threading
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from nightscout_site import TOKEN, entries, iso, profile, stand_in
from traces import day, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.recording import READER_VERSION, EntryKind
from glucoscope.analytics.therapy.totals import ALL_TIME, therapy_totals
from glucoscope.analytics.units import Unit
from glucoscope.data.store import Role, accounts, feeds, imports, people
from glucoscope.services.imports.record_zip import export_archive
from glucoscope.services.nightscout import client as nightscout_client
from glucoscope.services.nightscout import connect as nightscout_connect
from glucoscope.services.nightscout.allowed_sites import Site, check_allowed, split
from glucoscope.services.nightscout.sync import CLAIM, fetch_next
from glucoscope.services.settings import DeploymentMode

NOW = datetime(2024, 10, 30, 12)  # UTC, three days after Berlin's clocks went back.
DAY = day((8, 110), (9, 210), (11, 110))


class Connection:
    """A site with ten days of readings, and a clock that the test moves."""

    def __init__(self, workspace, site):
        self.workspace, self.site, self.now, self.person_id = workspace, site, NOW, None
        site.entries = entries(NOW, np.tile(DAY, 10))

    def connect(self, *, token=TOKEN, days=14):
        site = Site.entered(self.site.address, token)
        choices = {"person_id": self.person_id, "zone": "Europe/Berlin", "days": days, "now": self.now}
        self.person_id = nightscout_connect.connect(self.workspace, site, **choices)

    def fetch(self, **later):
        self.now += timedelta(**later)
        return fetch_next(self.workspace, lambda: self.now)

    @property
    def feed(self):
        with self.workspace.reading() as session:
            return feeds.of_person(session, self.person_id)

    @property
    def analysis(self):
        return self.workspace.record(self.person_id).analysis

    @property
    def imports(self):
        with self.workspace.reading() as session:
            return imports.of_person(session, self.person_id)

    def holds_the_site(self):
        readings = self.analysis.readings
        wanted = sorted((entry["date"] // 1000, entry["sgv"]) for entry in self.site.entries)
        return list(zip(readings.elapsed_s.tolist(), readings.glucose_mgdl.tolist(), strict=True)) == wanted


@pytest.fixture
def link(workspace):
    with stand_in() as site:
        yield Connection(workspace, site)


@pytest.fixture
def live(link):
    link.connect()
    link.fetch()
    return link


@pytest.mark.parametrize("most", [10**6, 333])
def test_history_comes_whole_past_the_default_count_and_window_and_any_cap(link, most):
    link.site.most = most
    link.connect()
    assert link.fetch() and link.holds_the_site()
    assert set(link.analysis.readings.utc_offset_min) == {60, 120}
    assert not link.fetch(seconds=59)


def test_an_empty_stretch_is_not_the_end_and_an_empty_site_is_no_fault(link):
    old, link.site.entries = entries(NOW - timedelta(days=300), DAY), []
    link.connect(days=365)
    link.fetch()
    assert (link.feed.state.problem, len(link.analysis.readings)) == ("", 0)
    link.site.entries = old + entries(NOW, DAY)
    link.fetch(hours=1)
    assert link.holds_the_site()


def test_treatments_that_share_an_instant_survive_the_cut_between_pages(link, monkeypatch):
    monkeypatch.setattr(nightscout_client, "PAGE", 3)
    link.site.entries = entries(NOW, DAY[:5])
    for hours in (1, 2, 3):
        moment = {"created_at": iso(NOW - timedelta(hours=hours))}
        link.site.treatments += [moment | {"carbs": 10 * hours}, moment | {"eventType": "Bolus", "insulin": hours}]
    link.connect()
    link.fetch()
    assert sorted(link.analysis.logbook.amount) == [1, 2, 3, 10, 20, 30]


def test_error_codes_meter_values_and_a_second_uploader_are_no_readings_and_count_once(link):
    good = entries(NOW, DAY[:24])
    copies = entries(NOW + timedelta(seconds=20), DAY[:24], device="second")
    meter = {"type": "mbg", "mbg": 300, "date": good[3]["date"] + 70_000}
    link.site.entries = [*entries(NOW - timedelta(hours=2), [5, 9, 10]), *good, *copies, meter]
    link.connect()
    for _ in range(3):
        link.fetch(minutes=1)
    link.site.entries = good
    assert link.holds_the_site()
    assert sorted(rows.rows for rows in link.imports[0].recording.skipped) == [3, 24]
    assert link.analysis.logbook.amount.tolist() == [300]


def test_polling_adds_to_one_import_and_changes_nothing_when_nothing_is_new(live):
    for value in (120, 39, 130):
        live.site.entries += entries(live.now + timedelta(minutes=5), [value])
        live.fetch(minutes=5)
    revision = live.workspace.record(live.person_id).person.revision
    live.fetch(minutes=1)
    assert live.holds_the_site() and len(live.imports) == 1
    assert live.workspace.record(live.person_id).person.revision == revision


def test_readings_that_trickle_in_get_their_sensors_interval(link):
    link.site.entries = entries(NOW, [100])
    link.connect()
    link.fetch()
    link.site.entries += entries(NOW + timedelta(minutes=150), range(101, 111), every_min=15)
    link.fetch(minutes=150)
    assert link.analysis.readings.interval_min.tolist() == [15] * 11


def test_readings_that_are_uploaded_days_late_are_found(live):
    for _ in range(6):
        live.fetch(days=1)
    live.site.entries += entries(live.now, np.tile(DAY, 6))
    live.fetch(minutes=5)
    live.fetch(hours=1)
    assert live.holds_the_site()


def test_a_corrected_meal_counts_once_and_a_site_that_lost_its_data_deletes_nothing(live):
    meal = {"eventType": "Meal Bolus", "created_at": iso(NOW - timedelta(minutes=30)), "carbs": 50}
    for carbs in (50, 30):
        live.site.treatments = [meal | {"carbs": carbs}]
        live.fetch(minutes=1)
    live.site.entries = live.site.treatments = []
    live.fetch(hours=1)
    assert (live.analysis.logbook.amount.tolist(), len(live.analysis.readings)) == ([30], 2880)


def meal(hours_ago, carbs=50, **more):
    return {"eventType": "Meal Bolus", "created_at": iso(NOW - timedelta(hours=hours_ago)), "carbs": carbs, **more}


def logged(link):
    """The amounts in the record, each with its hours before NOW on Berlin's clock."""
    logbook = link.analysis.logbook
    hours_ago = (np.datetime64(NOW + timedelta(hours=1)) - logbook.time) / np.timedelta64(1, "h")
    return list(zip(hours_ago.tolist(), logbook.amount.tolist(), strict=True))


BASAL = {"eventType": "Temp Basal", "created_at": iso(NOW), "duration": 30, "absolute": 1}


@pytest.mark.parametrize(
    ("before", "after", "wait_min", "wanted"),
    [
        pytest.param(meal(5), [meal(5, 30)], 1, [(5, 30)], id="edited"),
        pytest.param(meal(25), [meal(25, 30)], 60, [(25, 30)], id="edited yesterday"),
        pytest.param(meal(200), [meal(200, 30)], 60, [(199, 30)], id="edited before the clocks went back"),
        pytest.param(meal(-2), [meal(-2, 30)], 1, [(-2, 30)], id="logged ahead and edited"),
        pytest.param(meal(5), [meal(6)], 1, [(6, 50)], id="re-timed"),
        pytest.param(meal(200), [meal(1)], 1, [(1, 50)], id="re-timed from last week"),
        pytest.param(meal(1), [meal(200)], 1, [(199, 50)], id="re-timed to last week"),
        pytest.param(meal(50, 0, insulin=4), [meal(1, 0, insulin=4)], 1, [(1, 4)], id="bolus re-timed"),
        pytest.param(meal(300), [meal(290)], 60, [(289, 50)], id="re-timed before the first reading"),
        pytest.param(meal(5), [], 1, [], id="deleted"),
        pytest.param(meal(200), [], 60, [], id="deleted last week"),
        pytest.param(meal(1), [meal(1, isValid=False)], 1, [], id="marked as deleted"),
        pytest.param(meal(1), [BASAL], 1, [(0, 1)], id="deleted, leaving only basal"),
    ],
)
def test_a_changed_treatment_counts_once_as_it_now_stands(link, before, after, wait_min, wanted):
    link.site.treatments = [before]
    link.connect()
    link.fetch()
    assert len(logged(link)) == 1
    link.site.treatments = after
    link.fetch(minutes=wait_min)
    assert (logged(link), link.feed.state.left_out) == (wanted, "")


def test_a_meal_is_deleted_while_no_sensor_is_worn(live):
    live.site.treatments = [meal(-47)]
    live.fetch(hours=48)
    assert logged(live) == [(-47, 50)]
    live.site.treatments = []
    live.fetch(minutes=5)
    assert logged(live) == []


def test_a_site_that_starts_afresh_takes_no_earlier_meals_with_it(live):
    live.site.treatments = [meal(30), meal(1, 20)]
    live.fetch(minutes=1)
    live.site.entries = entries(NOW + timedelta(hours=2), DAY[:13])
    for carbs in (70, 60):
        live.site.treatments = [meal(-2, carbs)]
        live.fetch(hours=2)
    assert logged(live) == [(30, 50), (1, 20), (-2, 60)]


def test_a_re_timed_meal_is_not_doubled_by_a_fetch_that_breaks_off(live):
    live.site.treatments = [meal(60)]
    live.fetch(hours=1)
    live.site.treatments = [meal(1)]
    live.site.fault = lambda target: "treatments" in target and "2024-10-15" in target and (503, {}, "")
    live.fetch(minutes=5)
    assert logged(live) == [(60, 50)] and "503" in live.feed.state.problem
    live.site.fault = lambda _: None
    live.fetch(minutes=5)
    assert logged(live) == [(1, 50)]


@pytest.mark.parametrize("answered", [1, 8, 12])
def test_an_interrupted_fetch_resumes_without_gaps_or_doubles(link, answered):
    link.connect()
    link.site.fault = lambda _: len(link.site.requests) > 1 + answered and (200, {"Content-Length": 99}, "[{")
    link.fetch()
    assert "could not be reached" in link.feed.state.problem and not link.holds_the_site()
    link.site.fault = lambda _: None
    link.fetch(minutes=1)
    assert link.holds_the_site() and not link.feed.state.problem


def test_one_process_fetches_at_a_time_and_another_takes_over_from_one_that_died(link):
    link.connect()
    with link.workspace.writing() as session:
        feeds.claim_next(session, NOW, NOW + CLAIM)
    assert not link.fetch(seconds=60)
    assert link.fetch(seconds=31) and link.holds_the_site()


def test_a_fetch_that_is_disconnected_meanwhile_stores_nothing(link):
    link.connect()
    link.site.fault = lambda _: nightscout_connect.disconnect(link.workspace, link.person_id)
    link.fetch()
    assert (link.feed, len(link.analysis.readings)) == (None, 0)


def test_faults_and_time_outs_back_off_up_to_a_quarter_of_an_hour(live, monkeypatch):
    given_up, usual_s = threading.Event(), nightscout_client.TIMEOUT_S

    def silence(_):
        given_up.wait()

    faults = [silence, lambda _: (200, {}, "<html>"), *[lambda _: (503, {}, "")] * 6]
    waits_s, problems = [], []
    for live.site.fault in faults:
        monkeypatch.setattr(nightscout_client, "TIMEOUT_S", 0.2 if live.site.fault is silence else usual_s)
        live.now = live.feed.due_at
        live.fetch()
        given_up.set()
        waits_s.append((live.feed.due_at - live.now).seconds)
        problems.append(live.feed.state.problem)
    assert waits_s == [15, 30, 60, 120, 240, 480, 900, 900]
    assert all(word in problem for word, problem in zip(("too long", "address", "503"), problems, strict=False))


def test_a_rate_limit_is_waited_out(live):
    live.site.fault = lambda _: (429, {"Retry-After": "1200"}, "")
    live.fetch(minutes=1)
    assert live.feed.due_at == live.now + timedelta(minutes=20)


def test_a_refused_token_stops_the_feed_and_a_new_one_carries_on(live):
    live.site.token = "another-token"
    live.fetch(minutes=1)
    assert live.feed.due_at is None and "refused the token" in live.feed.state.problem
    live.site.entries += entries(NOW + timedelta(hours=24), DAY)
    live.now += timedelta(hours=24)
    live.connect(token="another-token")
    live.fetch()
    assert live.holds_the_site() and len(live.imports) == 1


def test_a_token_for_the_entries_alone_is_enough(link):
    link.site.fault = lambda target: "treatments" in target and (401, {}, "")
    link.connect()
    link.fetch()
    assert link.holds_the_site()


def test_a_site_that_refuses_leaves_no_record_behind(link):
    with pytest.raises(GlucoscopeError, match="refused the token"):
        link.connect(token="wrong")
    with link.workspace.reading() as session:
        assert people.everyone(session) == []


def test_what_cannot_be_read_is_named_and_later_readings_still_come(link):
    link.site.entries = entries(NOW - timedelta(days=10), [5000] * 30) + (good := entries(NOW, DAY))
    link.connect()
    link.fetch()
    link.site.entries = good
    assert link.holds_the_site() and "16 Oct – 23 Oct 2024 was left out" in link.feed.state.left_out


def test_another_persons_site_is_not_pooled_with_a_record(link, upload):
    (link.person_id,) = upload(table_csv(series([300] * 288, start=NOW - timedelta(days=2)))).person_ids
    link.connect()
    link.fetch()
    assert link.feed.due_at is None and "different glucose" in link.feed.state.problem
    assert len(link.analysis.readings) == 288


def test_the_token_reaches_no_log_or_export_and_is_erased_on_disconnecting(link, caplog):
    caplog.set_level(logging.DEBUG)
    link.site.fault = lambda target: len(link.site.requests) == 2 and (302, {"Location": target}, "")
    link.connect()
    link.fetch()
    assert link.holds_the_site() and TOKEN not in caplog.text + repr(link.feed)
    with zipfile.ZipFile(io.BytesIO(export_archive(link.workspace, link.person_id))) as archive:
        assert not any(TOKEN.encode() in archive.read(name) for name in archive.namelist())
    nightscout_connect.disconnect(link.workspace, link.person_id)
    stored = b"".join(path.read_bytes() for path in link.workspace.settings.data_dir.glob("*.sqlite*"))
    assert TOKEN.encode() not in stored and link.holds_the_site()


def test_a_disabled_accounts_feed_stops_aloud_and_a_colleague_carries_it_on(link):
    base = link.workspace
    base.settings = replace(
        base.settings, mode=DeploymentMode.CLINIC, nightscout_hosts=(link.site.address[len("http://") :],)
    )
    with base.writing() as session:
        operator = accounts.as_operator(session, accounts.clinic_key("main"))
        leaver, colleague = (accounts.create(operator, name, Role.CLINICIAN) for name in ("leaver", "colleague"))
        accounts.set_password_hash(replace(session, rights=leaver.rights), "hash")
    link.workspace = base.for_user(leaver.id)
    link.connect()
    with base.writing() as session:
        accounts.set_disabled(accounts.as_operator(session, accounts.clinic_key("main")), leaver.id, disabled=True)
    link.workspace, link.site.requests = base.for_user(colleague.id), []
    link.fetch()
    assert link.feed.due_at is None and "is disabled" in link.feed.state.problem and not link.site.requests
    nightscout_connect.fetch_soon(link.workspace, link.person_id, link.now)
    assert link.fetch() and link.holds_the_site()


def test_the_demo_and_a_clinic_reach_only_what_they_may(link):
    for mode, hosts, refusal in (
        (DeploymentMode.DEMO, ("127.0.0.1",), "off in the demo"),
        (DeploymentMode.CLINIC, (), "not allowed any"),
        (DeploymentMode.CLINIC, ("localhost",), "has not allowed 127.0.0.1"),
    ):
        settings = replace(link.workspace.settings, mode=mode, nightscout_hosts=hosts)
        site = Site(link.site.address, TOKEN)
        with pytest.raises(GlucoscopeError, match=refusal), nightscout_client.connected(site, settings) as client:
            client.check()
    assert link.site.requests == []


@pytest.mark.parametrize(
    ("mode", "allowed"), [(DeploymentMode.PERSONAL, 0), (DeploymentMode.CLINIC, 1), (DeploymentMode.CLINIC, 2)]
)
def test_a_redirect_is_followed_only_to_an_allowed_host_and_without_the_token(link, mode, allowed):
    with stand_in() as other:
        link.site.fault = lambda target: (307, {"Location": other.address + target}, "")
        hosts = tuple(site.address.removeprefix("http://") for site in (link.site, other))[:allowed]
        settings = replace(link.workspace.settings, mode=mode, nightscout_hosts=hosts)
        with (
            pytest.raises(GlucoscopeError, match="token" if allowed == 2 else "redirects to") as refusal,
            nightscout_client.connected(Site(link.site.address, TOKEN), settings) as client,
        ):
            client.check()
    assert other.requests == (["/api/v1/entries.json?count=1"] if allowed == 2 else [])
    assert TOKEN not in str(refusal.value)


@pytest.mark.parametrize(
    ("host", "allowed"),
    [("a.localhost", True), ("A.Localhost:8443", True), ("localhost", False), ("alocalhost", False)],
)
def test_a_wildcard_allows_the_names_under_a_domain(workspace, host, allowed):
    settings = replace(workspace.settings, mode=DeploymentMode.CLINIC, nightscout_hosts=("*.localhost",))
    try:
        check_allowed(settings, split(f"https://{host}"))
    except GlucoscopeError:
        assert not allowed
    else:
        assert allowed


def test_an_address_is_taken_as_it_was_copied():
    assert Site.entered(" LocalHost/ns/api/v1/entries.json?token=a-1 ", "") == Site("https://localhost/ns", "a-1")


@pytest.mark.parametrize("address", ["", "ftp://localhost", "https://secret@localhost", "localhost:99999", "a b"])
def test_what_is_no_address_is_refused_without_being_quoted(address):
    with pytest.raises(GlucoscopeError) as refusal:
        Site.entered(address, "")
    assert "localhost" not in str(refusal.value)


def at(hours_ago, event, **more):
    return {"eventType": event, "created_at": iso(NOW - timedelta(hours=hours_ago)), **more}


def totals(link):
    return therapy_totals(link.imports[0].recording.logbook, ALL_TIME)


@pytest.fixture
def pump(workspace):
    """A site whose log runs from 02:00 to 12:00 UTC. Its schedule gives 9 h at 1 U/h and 1 h at 2 U/h."""
    with stand_in() as site:
        link = Connection(workspace, site)
        site.entries, site.profiles = entries(NOW, [100] * 24), [profile(timezone="Europe/Berlin")]
        site.treatments = [at(10, "Bolus", insulin=2), at(0, "Bolus", insulin=1, bolus={"isSMB": True})]
        yield link


def test_basal_follows_shortened_and_deleted_rates_and_profile_switches(pump):
    pump.connect()
    found = []
    for change, wait_min in (
        ([at(5, "Temp Basal", absolute=3, duration=60)], 0),
        ([at(5, "Temp Basal", absolute=3, duration=30)], 1),
        ([], 1),
        ([at(5, "Profile Switch", profile="Ill", duration=120)], 60),
        ([], 60),
    ):
        pump.site.treatments[2:] = change
        pump.fetch(minutes=wait_min)
        found.append(totals(pump).basal_u)
    assert (found, totals(pump).auto_bolus_u) == ([13, 12, 11, 15, 11], 1)
    revision = pump.workspace.record(pump.person_id).person.revision
    pump.fetch(hours=1)
    assert pump.workspace.record(pump.person_id).person.revision == revision


@pytest.mark.parametrize(("site_unit", "profile_unit"), [("mmol", "mg/dl"), ("mg/dl", "mmol/L")])
def test_a_mmol_site_opens_in_mmol(pump, site_unit, profile_unit):
    pump.site.units, pump.site.profiles = site_unit, [profile(units=profile_unit)]
    pump.connect()
    pump.fetch()
    assert pump.workspace.record(pump.person_id).file_unit is Unit.MMOL and pump.holds_the_site()


@pytest.mark.parametrize("status", [401, 404, 500])
def test_a_site_that_withholds_its_profile_still_gives_the_rest(pump, status):
    pump.site.fault = lambda target: ("profile.json" in target or "status.json" in target) and (status, {}, "")
    pump.connect()
    pump.fetch()
    assert (totals(pump).bolus_u, totals(pump).basal_u, pump.feed.state.problem) == (3, None, "")


def test_a_feed_of_an_earlier_release_gains_basal_and_keeps_what_the_site_cleared_out(pump):
    pump.site.entries += entries(NOW - timedelta(days=85), [100] * 24)
    pump.site.treatments += [at(50 * 24, "Temp Basal", rate=1, duration=30), at(50 * 24, "Bolus", insulin=4)]
    pump.site.treatments.append(at(80 * 24, "Meal Bolus", carbs=60))
    pump.connect(days=90)
    pump.fetch()
    (stored,), whole = pump.imports, totals(pump)
    earlier = stored.recording.logbook.only(EntryKind.BOLUS, EntryKind.CARBS)
    with pump.workspace.writing() as session:
        imports.replace(session, stored.id, replace(stored.recording, logbook=earlier, reader_version=1))
    pump.site.treatments.pop()

    pump.fetch(minutes=1)

    recording = pump.imports[0].recording
    assert (totals(pump), recording.reader_version) == (whole, READER_VERSION)
    assert (len(recording.logbook.only(EntryKind.TEMP_BASAL)), whole.carbs_g) == (1, 60)
