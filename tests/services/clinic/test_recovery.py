"""Places after a password reset: the lock, the recovery code, and the operator's command."""

import io
import re
import zipfile
from datetime import timedelta

import pytest
from clients import PASSWORD, Client, link_in
from clinics import PLACE, fortnight, rows_of, share
from movements import routine, track_csv
from traces import clarity_csv

from glucoscope.cli import main
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import NotAllowedError, accounts, originals, schema
from glucoscope.data.store.session import now
from glucoscope.services.imports.importer import import_file

CODE = r"(?:[0-9A-Z]{4}-){4}[0-9A-Z]{4}"


def code_in(text):
    return (found := re.search(CODE, text)) and found[0]


def arrival(client, answer):
    return client.get(answer.headers["Location"]).text


def first_code(clinic, name="patient"):
    client = Client(clinic.app)
    return code_in(arrival(client, client.sign_in(name)))


def reset(clinic, name="patient"):
    """Return whoever uses the link of a clinician's reset, and the code that they are shown, if any."""
    client = Client(clinic.app)
    answer = client.join(link_in(clinic.clients["clinician"].press("new-link", clinic.users[name].user)))
    return client, code_in(arrival(client, answer))


def command(clinic, *words):
    with pytest.raises(SystemExit) as ended:
        main(["account", *words, "--data-dir", str(clinic.base.settings.data_dir)])
    return ended.value.code


def test_an_existing_patient_is_shown_a_code_once_and_only_its_hash_is_kept(clinic):
    code = first_code(clinic)
    assert code and not first_code(clinic) and not first_code(clinic, "clinician")
    assert clinic.clients["patient"].get("/recovery-code?next=//elsewhere.example").headers["Location"] == "/overview"
    stored = repr(rows_of(clinic.base, without=("imports", "file_chunks", "tracks")))
    assert code not in stored and code.replace("-", "") not in stored


def test_the_code_unlocks_the_places_as_they_were_and_works_once(clinic):
    share(clinic, shared=True)
    code, staff_map = first_code(clinic), f"/map?person={clinic.records['patient']}"
    patient, shown = reset(clinic)
    assert not shown and "Recovery code" in patient.see("/map")
    assert "are locked" in patient.drop(track_csv(routine(3, {1})))
    new_code = code_in(patient.press("unlock-places", "own", code=f" {code.lower().replace('-', ' ')}"))
    assert PLACE in patient.see("/map") and PLACE in clinic.clients["clinician"].see(staff_map)
    patient, _ = reset(clinic)
    assert "not your recovery code" in patient.press("unlock-places", "own", code=code)
    assert "are unlocked" in patient.press("unlock-places", "own", code=new_code)


def test_a_locked_account_without_a_code_cannot_get_one(clinic):
    taker, shown = reset(clinic)
    assert not shown and not first_code(clinic) and taker.get("/recovery-code").status_code == 303
    assert "cannot be replaced" in taker.press("recovery-code", "own", old=PASSWORD)
    assert "not your recovery code" in taker.press("unlock-places", "own", code="")


def test_wrong_codes_are_limited_and_another_reset_gives_no_more_tries(clinic):
    code, neighbours = first_code(clinic), first_code(clinic, "neighbour")
    taker, _ = reset(clinic)
    assert all("not your" in taker.press("unlock-places", "own", code=neighbours) for _ in range(5))
    taker, _ = reset(clinic)
    assert "too many" in taker.press("unlock-places", "own", code=code)
    with clinic.base.writing() as session:
        session.connection.execute(schema.attempts.update().values(created_at=now() - timedelta(minutes=16)))
    assert "are unlocked" in taker.press("unlock-places", "own", code=code)


def test_a_new_code_needs_the_password_and_ends_the_old_one(clinic):
    old, patient = first_code(clinic), clinic.clients["patient"]
    assert "is wrong" in patient.press("recovery-code", "own", old="guess")
    new = code_in(patient.press("recovery-code", "own", old=PASSWORD))
    patient, _ = reset(clinic)
    assert "not your" in patient.press("unlock-places", "own", code=old)
    assert "are unlocked" in patient.press("unlock-places", "own", code=new)


def test_without_places_nothing_is_locked_and_an_earlier_holder_keeps_no_code_or_sharing(clinic):
    taker, taken = reset(clinic, "neighbour")
    taker.press("share-places", clinic.records["neighbour"])
    patient, code = reset(clinic, "neighbour")
    assert taken and code and "Your clinic cannot see" in patient.see("/map")
    patient.drop(track_csv(routine(3, {1})), "/map")
    taker, _ = reset(clinic, "neighbour")
    assert "not your" in taker.press("unlock-places", "own", code=taken)


def test_a_patients_zip_is_locked_too_since_its_unread_parts_may_hold_places(clinic, tmp_path):
    patient, packed = clinic.users["neighbour"], io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("export.csv", clarity_csv(fortnight(200, 15), name="Simulated Two", transmitter="neighbour"))
        archive.writestr("diary.bin", PLACE)
    (path := tmp_path / "all.zip").write_bytes(packed.getvalue())
    file_id = import_file(patient, path, path.name, ReadOptions(), meant_for=clinic.records["neighbour"]).file_id
    reset(clinic, "neighbour")
    with pytest.raises(NotAllowedError), patient.reading() as session:
        originals.write_to(session, file_id, tmp_path / "out")


def test_the_operators_reset_ends_a_code_that_an_earlier_holder_of_the_account_may_have(clinic, capsys):
    taken, patient = first_code(clinic), Client(clinic.app)
    command(clinic, "reset", "patient")
    assert code_in(arrival(patient, patient.join(link_in(capsys.readouterr().out))))
    assert "not your" in reset(clinic)[0].press("unlock-places", "own", code=taken)


def test_the_operators_reset_leaves_locked_places_to_the_code(clinic, capsys):
    code, patient = first_code(clinic), Client(clinic.app)
    reset(clinic)
    command(clinic, "reset", "patient")
    patient.join(link_in(capsys.readouterr().out))
    assert PLACE not in patient.see("/map") and "are unlocked" in patient.press("unlock-places", "own", code=code)


def test_the_operator_unlocks_and_staff_cannot(clinic, capsys):
    link = link_in(clinic.clients["clinician"].press("new-link", clinic.users["patient"].user))
    assert command(clinic, "unlock", "patient") != 0 and "has not been used" in capsys.readouterr().err
    (patient := Client(clinic.app)).join(link)
    with pytest.raises(NotAllowedError), clinic.users["admin"].writing() as session:
        accounts.unlock_places(session, clinic.users["patient"].user)
    assert command(clinic, "unlock", "patient") == 0 and PLACE in patient.see("/map") and first_code(clinic)
    assert command(clinic, "unlock", "patient") != 0 and "no locked places" in capsys.readouterr().err
