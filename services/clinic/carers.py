"""Adding and removing a record's carers, and choosing which of them see its places."""

from ...data.store import accounts, carers, one_time_codes
from ...data.store.accounts import Account
from ...data.store.carers import Carer
from ..workspace import Workspace


def add(
    workspace: Workspace, person_id: str, name: str, *, acts_for_patient: bool = False, has_account: bool = False
) -> tuple[Account, str | None]:
    """Return the carer's account and, if it is new, the token of the link that sets its password."""
    with workspace.writing() as session:
        return carers.add(session, person_id, name, acts_for_patient=acts_for_patient, has_account=has_account)


def new_password_link(workspace: Workspace, carer_id: str, *, remove_codes: bool = False) -> tuple[Carer, str]:
    with workspace.writing() as session:
        token = accounts.make_link(session, carers.get(session, carer_id).account.id)
        if remove_codes:
            one_time_codes.reset(session, carers.get(session, carer_id).account.id)
        return carers.get(session, carer_id), token


def remove(workspace: Workspace, carer_id: str) -> Carer:
    with workspace.writing() as session:
        carer = carers.remove(session, carer_id)
    workspace.forget(carer.person_id)
    return carer


def allow_places(workspace: Workspace, carer_id: str, *, allowed: bool) -> None:
    with workspace.writing() as session:
        carers.allow_places(session, carer_id, allowed=allowed)
