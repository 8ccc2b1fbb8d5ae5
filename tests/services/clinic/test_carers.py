"""Carers: what they may do, and that staff reach no places through one."""

from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from clients import PASSWORD, Client, link_in
from clinics import SITE, add_carer, add_file, fortnight, log_in
from movements import LAT, LON, routine, track_csv
from traces import MONDAY, at, clarity_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.history import Marker, MarkerKind
from glucoscope.cli.account import account as account_command
from glucoscope.data.store import NotFoundError, Role, accounts, audit, carers, feeds, history, imports, people
from glucoscope.data.store.session import now
from glucoscope.services import places, records
from glucoscope.services.clinic import accounts as account_service
from glucoscope.services.clinic import carers as service

MIXED = "time,glucose,latitude,longitude\n" + "".join(f"{at(-1 + n / 12)},{130 + n},{LAT},{LON}\n" for n in range(12))


@pytest.fixture
def family(clinic):
    """Two children without accounts, and a mother who acts for both."""
    nurse = clinic.users["clinician"]
    with nurse.writing() as session:
        child, sibling = people.create_many(session, ["Simulated Child", "Simulated Sibling"])
    mother = add_carer(nurse, "mother", child, acts_for_patient=True)
    service.add(nurse, sibling, "mother", acts_for_patient=True, has_account=True)
    return SimpleNamespace(nurse=nurse, mother=mother, child=child, sibling=sibling, base=clinic.base)


def add_places(family):
    add_file(family.mother, track_csv(routine(2, {1})), "walks.csv", meant_for=family.child)


def sees_places(user, person_id):
    with user.reading() as session:
        return not people.get(session, person_id).places_withheld


def carer_id(family, name, person_id=None):
    with family.nurse.reading() as session:
        return next(one.id for one in carers.of_person(session, person_id or family.child) if one.account.name == name)


def join(base, invitation):
    account, token = invitation
    account_service.use_link(base, token, PASSWORD)
    return base.for_user(account.id)


def take_over(family, user):
    return join(family.base, account_service.new_password_link(family.nurse, user.user))


def add_father(family):
    father = add_carer(family.mother, "father", family.child)
    service.allow_places(family.mother, carer_id(family, "father"), allowed=True)
    assert sees_places(father, family.child)
    return father


def test_a_carer_has_their_records_and_a_patients_view_of_them(family, clinic):
    with family.nurse.writing() as session:
        history.add(session, family.child, Marker(MONDAY, MarkerKind.NOTE, "Not shared"))
    with family.mother.reading() as session:
        assert set(people.names(session)) == {family.child, family.sibling}
        assert history.of_person(session, family.child) == {}
        assert {entry.person_name for entry in audit.entries(session, limit=50)} == set(people.names(session).values())
    with clinic.users["admin"].reading() as session:
        assert [account.name for account in accounts.staff(session)] == ["admin", "clinician"]


def test_removal_ends_one_record_at_once_and_the_account_with_the_last(family):
    with family.mother.writing() as session:
        feeds.add(session, feeds.Feed(family.child, SITE, "", feeds.State("Europe/Berlin", "", 0, 0, 0, 0), now()))
    family.mother.record(family.child)  # Which fills the cache.
    service.remove(family.nurse, carer_id(family, "mother"))
    with pytest.raises(NotFoundError):
        family.mother.record(family.child)
    assert family.mother.record(family.sibling).person.decides_places
    with family.nurse.reading() as session:
        assert not feeds.is_live(session, family.child)
    records.delete(family.nurse, family.sibling)
    assert family.base.for_user(family.mother.user).rights.role is Role.NOBODY


def test_a_file_goes_only_to_the_chosen_record(family, clinic):
    def export(days):
        return clarity_csv(fortnight(230, days), name="Simulated Sibling", transmitter="sibling")

    client = log_in(Client(clinic.app), clinic.app, family.mother)
    assert "Whose file is it?" in client.see(f"/?person={family.child}")
    assert f"/events?person={family.child}" in client.see(f"/patients?person={family.child}")
    assert f"person={family.sibling}" in client.drop(export(2), f"/?for={family.sibling}")
    assert "seems to hold the data of Simulated Sibling" in client.drop(export(3), f"/?for={family.child}")
    with pytest.raises(GlucoscopeError, match="Choose whose file"):
        add_file(family.mother, export(3))
    with family.mother.reading() as session:
        assert [len(imports.of_person(session, one)) for one in (family.child, family.sibling)] == [0, 1]


def test_only_the_acting_carer_decides_about_places_and_carers(family):
    add_places(family)
    father = add_father(family)
    aunt = add_carer(family.nurse, "aunt", family.child)
    assert not sees_places(aunt, family.child) and not sees_places(family.nurse, family.child)
    for user in (father, aunt, family.nurse):
        with pytest.raises(GlucoscopeError, match="Only the patient"):
            service.allow_places(user, carer_id(family, "aunt"), allowed=True)
        with pytest.raises(GlucoscopeError, match="Only the patient"):
            places.set_sharing(user, family.child, shared=True)
    with pytest.raises(GlucoscopeError, match="can add and remove"):
        service.add(father, family.child, "uncle")
    with pytest.raises(GlucoscopeError, match="can add and remove"):
        service.remove(father, carer_id(family, "mother"))
    places.set_sharing(family.mother, family.child, shared=True)
    assert sees_places(family.nurse, family.child) and not sees_places(family.nurse, family.sibling)
    service.remove(father, carer_id(family, "father"))
    assert sees_places(family.mother, family.child) and sees_places(family.nurse, family.child)


def test_nobody_acts_for_a_patient_with_an_account_even_before_places_arrive(family, clinic):
    account_service.set_disabled(family.nurse, clinic.users["neighbour"].user, disabled=True)
    with pytest.raises(GlucoscopeError, match="own account"):
        service.add(family.nurse, clinic.records["neighbour"], "nurse at home", acts_for_patient=True)
    with pytest.raises(GlucoscopeError, match="already acts"):
        service.add(family.nurse, family.child, "nurse at home", acts_for_patient=True)


def test_removing_the_acting_carer_opens_the_places_to_nobody(family, clinic):
    add_places(family)
    father = add_father(family)
    places.set_sharing(family.mother, family.child, shared=True)
    with pytest.raises(GlucoscopeError, match="A carer acts"):
        account_service.invite(family.nurse, "child", Role.PATIENT, family.child)
    service.remove(family.nurse, carer_id(family, "mother"))
    assert not sees_places(father, family.child) and not sees_places(family.nurse, family.child)
    for name, has_account in (("mother", True), ("nurse at home", False)):
        with pytest.raises(GlucoscopeError, match="whoever runs the server"):
            service.add(family.nurse, family.child, name, acts_for_patient=True, has_account=has_account)
    service.add(family.nurse, family.child, "mother", has_account=True)
    child = join(family.base, account_service.invite(family.nurse, "child", Role.PATIENT, family.child))
    assert not sees_places(family.mother, family.child) and not sees_places(child, family.child)
    assert account_service.first_recovery_code(child) is None
    with family.base.writing() as session:
        accounts.unlock_places(accounts.as_operator(session, "clinic:main"), child.user)
    assert sees_places(child, family.child) and not sees_places(father, family.child)


def test_staff_cannot_move_a_familys_places_to_a_record_of_their_own(family):
    add_file(family.mother, MIXED, meant_for=family.child)
    for _ in ("with its carer", "without"):
        with pytest.raises(GlucoscopeError, match="cannot be moved"), family.nurse.writing() as session:
            imports.move(session, imports.of_person(session, family.child)[0].id, people.create(session, "Spare"))
        with family.nurse.writing() as session:
            for carer in carers.of_person(session, family.child):
                carers.remove(session, carer.id)


def test_a_patient_account_that_staff_add_beside_a_helping_carer_finds_the_places_locked(family):
    service.remove(family.nurse, carer_id(family, "mother"))
    add_file(add_carer(family.nurse, "aunt", family.child), MIXED, meant_for=family.child)
    child = join(family.base, account_service.invite(family.nurse, "child", Role.PATIENT, family.child))
    assert not sees_places(child, family.child)


def test_a_reset_locks_the_acting_carers_places_until_their_code(family):
    add_places(family)
    father, code = add_father(family), account_service.first_recovery_code(family.mother)
    taker = take_over(family, family.mother)
    assert not any(sees_places(taker, one) for one in (family.child, family.sibling))
    assert account_service.first_recovery_code(taker) is None
    with pytest.raises(GlucoscopeError, match="locked"):
        service.allow_places(taker, carer_id(family, "father"), allowed=True)
    account_service.unlock_places(family.mother, code)
    assert all(sees_places(family.mother, one) for one in (family.child, family.sibling))
    assert not sees_places(father, family.child)


def test_a_reset_ends_a_carers_sight_of_places_until_they_are_allowed_again(family):
    add_places(family)
    father = add_father(family)
    reset = account_service.new_password_link(family.nurse, father.user)
    with pytest.raises(GlucoscopeError, match="Wait until"):
        service.allow_places(family.mother, carer_id(family, "father"), allowed=True)
    assert not sees_places(join(family.base, reset), family.child)
    service.allow_places(family.mother, carer_id(family, "father"), allowed=True)
    assert sees_places(father, family.child)


def test_an_invitation_opens_no_places_that_arrived_since_and_works_once(family):
    service.remove(family.nurse, carer_id(family, "mother"))
    invitation = service.add(family.nurse, family.child, "kept link", acts_for_patient=True)
    add_file(family.nurse, MIXED, meant_for=family.child)
    assert not sees_places(join(family.base, invitation), family.child)
    with pytest.raises(NotFoundError):
        join(family.base, invitation)


def test_a_carer_let_in_by_an_earlier_holder_of_the_patients_account_sees_no_later_places(family, clinic):
    patient, person_id = clinic.users["neighbour"], clinic.records["neighbour"]
    planted = add_carer(patient, "planted", person_id)
    service.allow_places(patient, carer_id(family, "planted", person_id), allowed=True)
    assert sees_places(take_over(family, patient), person_id) and not sees_places(planted, person_id)


def test_a_family_cannot_get_at_another_familys_carer(family, clinic):
    patient, person_id = clinic.users["neighbour"], clinic.records["neighbour"]
    with pytest.raises(GlucoscopeError, match="taken"):
        service.add(patient, person_id, "mother")
    with pytest.raises(GlucoscopeError, match="No carer of your other records"):
        service.add(patient, person_id, "mother", has_account=True)
    service.add(patient, person_id, "father")
    with pytest.raises(GlucoscopeError, match="has not used their invitation"):
        service.add(family.nurse, family.child, "father", has_account=True)


def test_invitations_by_a_removed_carer_end_with_them(family):
    invitation = service.add(family.mother, family.child, "friend")
    service.remove(family.nurse, carer_id(family, "mother"))
    with pytest.raises(NotFoundError):
        join(family.base, invitation)


def test_the_operator_names_the_acting_carer_of_a_record_with_places(family, clinic):
    add_places(family)
    service.remove(family.nurse, carer_id(family, "mother"))
    arguments = [
        "carer",
        "guardian",
        "--record",
        family.child,
        "--acts",
        "--data-dir",
        str(clinic.base.settings.data_dir),
    ]
    guardian = Client(clinic.app)
    guardian.join(link_in(CliRunner().invoke(account_command, arguments).output))
    assert "The clinic cannot see these places." in guardian.see("/record")
    with clinic.users["admin"].reading() as session:
        logged = [(entry.user_name, entry.action) for entry in audit.entries(session, limit=9, words="carer child")]
    assert logged[:2] == [("command line", "named the acting carer"), ("clinician", "removed a carer")]
