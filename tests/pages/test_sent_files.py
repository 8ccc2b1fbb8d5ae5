"""A patient sends files by a link, and staff deal with those that wait."""

import re
import zlib
from datetime import timedelta

import pytest
from clients import Client, components, location, said
from clinics import fortnight, rows_of, share
from export_writers import zipped
from movements import LAT, LON, routine, track_csv
from traces import at, clarity_csv, series, table_csv

from glucoscope.components.text.worklist import rough_duration
from glucoscope.data.store import NotAllowedError, audit, upload_links
from glucoscope.data.store.upload_links import WaitReason
from glucoscope.pages.panels.choose_patient import EVERY_FILE
from glucoscope.server.housekeeping import tidy
from glucoscope.services import records
from glucoscope.services.clinic import sent_files
from glucoscope.services.imports.record_zip import export_archive

LATER = fortnight(days=16)[-576:]
OWN = clarity_csv(LATER, name="Simulated Qqone", transmitter="patient")
STRANGER = clarity_csv(LATER, name="Testperson Other", transmitter="other")
IN_UTC = "time,glucose\n" + "".join(f"{at(400 + n / 12):%Y-%m-%dT%H:%M:%S}Z,{110 + n}\n" for n in range(24))
TWO_PEOPLE = "id,time,glucose\n" + "".join(f"{who},{at(400 + n / 12)},{90 + n}\n" for who in "ab" for n in range(24))
MIXED = "time,glucose,latitude,longitude\n" + "".join(f"{at(400 + n / 12)},{120 + n},{LAT},{LON}\n" for n in range(24))
UNNAMED_POSITIONS = "a,b,c,d\n" + "".join(f"{at(400 + n / 12)},{120 + n},52.71234,13.87654\n" for n in range(24))
RECORD_TABLES = ("people", "files", "imports", "tracks")


@pytest.fixture
def link(clinic):
    answer = clinic.clients["clinician"].press("upload-link", clinic.records["patient"])
    return re.search(r"/send/[\w-]+", answer)[0]


def send(clinic, link, content, **options):
    return Client(clinic.app).post(link, files={"file": ("export.csv", content)}, **options)


def stored(clinic, tables=RECORD_TABLES):
    rows = rows_of(clinic.base)
    return {table: rows[table] for table in tables}


def waiting(clinic):
    with clinic.users["clinician"].reading() as session:
        return upload_links.waiting(session)


def logged(clinic):
    with clinic.users["admin"].reading() as session:
        return [(entry.user_name, entry.action) for entry in audit.entries(session, limit=20)]


def check(client, file):
    """Press "Check and import", and pass on what it sets, as the browser does. Return the page's parts."""
    changes = client.call({"button": "check-sent", "target": file.id}, "n_clicks", 1).json()["sideUpdate"]
    shown = [{"id": "router", "location": location("/sent")}, {"id": "batch", **changes["batch"]}]
    asked = client.call("drop", "batch", changes["drop"]["batch"], shown)
    parts = [shown[0], {"id": "batch", **asked.json()["response"]["batch"]}, *components(asked.json())]
    return said(asked), changes["drop"]["batch"]["files"][0]["token"], parts


def test_a_file_that_fits_joins_the_record_at_once_and_only_once(clinic, link, caplog):
    before = stored(clinic)
    assert ["Your file was sent" in send(clinic, link, OWN).text for _ in range(2)] == [True, True]
    after = stored(clinic)
    (new,) = [row for row in after["imports"] if row not in before["imports"]]
    assert (new.person_id, new._mapping["count"]) == (clinic.records["patient"], 576)
    assert len(after["people"]) == len(before["people"]) and not waiting(clinic)
    assert {("clinician", "made an upload link"), ("Upload link", "uploaded")} <= set(logged(clinic))
    assert link.removeprefix("/send/") not in repr(rows_of(clinic.base)) and not caplog.records


def test_doubtful_files_wait_and_the_sender_is_told_the_same_as_for_any_other(clinic, link):
    neighbours = clarity_csv(fortnight(200), name="Simulated Two", transmitter="neighbour")
    doubtful = [
        (STRANGER, WaitReason.MISMATCH),
        (table_csv(series([330 + n % 40 for n in range(576)])), WaitReason.MISMATCH),  # Other glucose, same times.
        (neighbours, WaitReason.OTHER_RECORD),  # The very file that is stored for them.
        (clarity_csv(fortnight(200)[:900], name="Simulated Two"), WaitReason.OTHER_RECORD),
        (IN_UTC, WaitReason.QUESTION),
        (TWO_PEOPLE, WaitReason.SEVERAL_PEOPLE),
        (export_archive(clinic.users["neighbour"], clinic.records["neighbour"]), WaitReason.WHOLE_RECORD),
    ]
    before = stored(clinic)
    answers = [send(clinic, link, content) for content, _ in doubtful]
    assert [file.reason for file in waiting(clinic)] == [reason for _, reason in doubtful]
    assert stored(clinic) == before
    answers.append(send(clinic, link, OWN))
    assert len({(answer.status_code, answer.text, str(answer.headers)) for answer in answers}) == 1
    assert not re.search("Qqone|Simulated", answers[0].text + Client(clinic.app).get(link).text)
    assert "7 sent files wait" in clinic.clients["clinician"].see(f"/record?person={clinic.records['patient']}")


def test_what_is_no_export_or_too_large_is_refused_at_once(clinic, link, monkeypatch):
    assert "This file is a PDF" in send(clinic, link, b"%PDF-1.7\n").text
    assert "Choose one file" in Client(clinic.app).post(link).text
    monkeypatch.setattr(sent_files, "_MAX_BYTES", 100)
    answers = [send(clinic, link, content) for content in (IN_UTC, OWN)]
    assert [(answer.status_code, "larger than" in answer.text) for answer in answers] == [(422, True), (413, True)]
    assert not waiting(clinic) and ("Upload link", "had a file refused") in logged(clinic)


def test_a_link_answers_only_our_own_page_and_is_no_referrer(clinic, link):
    assert send(clinic, link, IN_UTC, headers={"Origin": "https://example.org"}).status_code == 403
    assert Client(clinic.app).get(link).headers["Referrer-Policy"] == "origin" and not waiting(clinic)


@pytest.mark.parametrize("how", ["withdrawn", "replaced", "expired", "used up"])
def test_a_link_that_has_ended_looks_like_one_that_never_was(clinic, link, how, monkeypatch):
    if how == "expired":
        later = upload_links.now() + timedelta(days=7)
        monkeypatch.setattr(upload_links, "now", lambda: later)
    elif how == "used up":
        monkeypatch.setattr(upload_links, "MAX_FILES", 1)
        assert send(clinic, link, b"%PDF-1.7\n").status_code == 422
    else:
        form = "withdraw-link" if how == "withdrawn" else "upload-link"
        clinic.clients["clinician"].press(form, clinic.records["patient"])
    answer = send(clinic, link, IN_UTC)
    assert (answer.status_code, answer.text) == (404, Client(clinic.app).get("/send/unknown").text)
    assert not waiting(clinic)
    tidy(clinic.base)
    assert len(rows_of(clinic.base)["upload_links"]) == (how in ("replaced", "used up"))


def test_no_location_is_kept_even_where_places_are_shared(clinic, link):
    share(clinic, shared=True)
    before, track = stored(clinic), track_csv(routine(2, {1}))
    with_places = export_archive(clinic.users["patient"], clinic.records["patient"])
    for content in (track, track.replace("Z,", ","), with_places, UNNAMED_POSITIONS):
        assert "seems to hold locations" in send(clinic, link, content).text
    assert stored(clinic) == before and not waiting(clinic)
    mixed_in_utc = re.sub(r" (\d\d:\d\d:\d\d)", r"T\1Z", MIXED)
    for content in (MIXED, mixed_in_utc, zipped({"export.csv": STRANGER, "walks.csv": track})):
        assert send(clinic, link, content).is_success
    after = stored(clinic, (*RECORD_TABLES, "waiting_files", "file_chunks"))
    (new,) = [row.id for row in after["files"] if row not in before["files"]]
    kept = [row for row in after["file_chunks"] if row.file_id == new] + after["waiting_files"]
    assert len(kept) == 3 and after["tracks"] == before["tracks"]
    assert not any(re.search(rb"52\.7|walks", zlib.decompress(row.content)) for row in kept)


def test_staff_answer_a_question_and_the_file_leaves_the_queue(clinic, link):
    send(clinic, link, IN_UTC)
    client, (file,), before = clinic.clients["clinician"], waiting(clinic), stored(clinic)
    assert "Simulated Qqone" in client.see("/sent") and "Check and import" in client.see(f"/sent?file={file.id}")
    _, token, parts = check(client, file)
    client.call({"button": "skip", "target": token}, "n_clicks", 1, parts)
    assert waiting(clinic) == [file] and stored(clinic) == before
    asked, token, parts = check(client, file)
    assert "In which time zone" in asked
    client.call({"button": "answer", "target": token}, "n_clicks", 1, parts)
    (new,) = [row for row in stored(clinic)["imports"] if row not in before["imports"]]
    assert (new.person_id, new.first) == (file.person_id, at(401))  # Berlin is an hour ahead in January.
    assert not waiting(clinic) and ("clinician", "imported a sent file") in logged(clinic)
    send(clinic, link, STRANGER)
    overview = f"/overview?person={file.person_id}"
    assert "1 sent file waits" in client.see(f"{overview}&imported={new.file_id}")
    assert "sent file waits" not in client.see(overview)
    assert "sent file waits" not in clinic.clients["patient"].see(f"{overview}&imported={new.file_id}")


def test_checking_a_file_of_someone_else_stores_nothing_until_staff_choose(clinic, link):
    for content in (STRANGER, TWO_PEOPLE):
        send(clinic, link, content)
    client, (stranger, several), before = clinic.clients["clinician"], waiting(clinic), stored(clinic)
    assert "the name in the file is Testperson Other" in check(client, stranger)[0]
    asked, _, parts = check(client, several)
    assert "Nothing is stored until you confirm" in asked and stored(clinic) == before
    client.call({"button": "answer", "target": EVERY_FILE}, "n_clicks", 1, parts)
    assert len(stored(clinic)["people"]) == len(before["people"]) + 2 and waiting(clinic) == [stranger]
    client.press("discard-sent", stranger.id)
    assert not waiting(clinic) and ("clinician", "discarded a sent file") in logged(clinic)


def test_discarding_lies_behind_a_warning_and_no_time_is_given_in_utc(clinic, link):
    send(clinic, link, STRANGER)
    client, (file,) = clinic.clients["clinician"], waiting(clinic)
    page = client.draw(f"/sent?file={file.id}")
    (fold,) = [part for part in page.json()["response"]["page"]["children"] if "discard-sent" in str(part)]
    assert fold["type"] == "Details" and not fold["props"]["open"] and "cannot be undone" in str(fold)
    assert re.search(r"export.csv, sent \d+ minutes? ago", said(page))
    assert f"expires in {upload_links.LINK_LASTS.days} days" in client.see(f"/record?person={file.person_id}")


@pytest.mark.parametrize(
    ("minutes", "text"),
    [(0, "1 minute"), (59, "59 minutes"), (60, "1 hour"), (47 * 60, "47 hours"), (68 * 60, "3 days")],
)
def test_a_wait_is_told_in_the_unit_that_suits_it(minutes, text):
    assert rough_duration(timedelta(minutes=minutes)) == text


def test_only_the_clinics_staff_reach_links_and_waiting_files(clinic, link):
    send(clinic, link, IN_UTC)
    (file,), before = waiting(clinic), stored(clinic, ("upload_links", "waiting_files"))
    for who in ("patient", "neighbour", "outsider"):
        client = clinic.clients[who]
        answers = [client.press(form, file.id) for form in ("check-sent", "discard-sent")]
        answers += [client.press(form, file.person_id) for form in ("upload-link", "withdraw-link")]
        assert not re.search("export.csv|/send/", "".join(answers) + client.see(f"/sent?file={file.id}")), who
    assert stored(clinic, before) == before
    with clinic.users["patient"].reading() as session, pytest.raises(NotAllowedError):
        upload_links.content(session, file.id)


def test_links_and_waiting_files_are_erased_with_the_person(clinic, link):
    for _ in range(2):
        send(clinic, link, IN_UTC)
    assert len(waiting(clinic)) == 1
    records.delete(clinic.users["clinician"], clinic.records["patient"])
    assert stored(clinic, ("upload_links", "waiting_files")) == {"upload_links": [], "waiting_files": []}
