"""Row-level access control. This is the only place that decides which rows a user may see."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, and_, false, or_, select, true

from .schema import accounts, carers, files, imports, people, place_choices, place_registers, tracks


class Role(StrEnum):
    OWNER = "owner"  # Has no account, and sees all that they added: the personal user, or a visitor to the demo.
    ADMINISTRATOR = "administrator"
    CLINICIAN = "clinician"
    PATIENT = "patient"  # Or a carer, whose account has no record of its own, so that every limit holds for both.
    NOBODY = "nobody"  # A disabled account, or a user who is not known.


STAFF = (Role.ADMINISTRATOR, Role.CLINICIAN)

# The users without an account who own records: the personal user, a visitor to the demo, the demo's samples of a day,
# and a clinic itself, for its background work.
_PERSONAL_USER, _OWNER_PREFIXES = "personal", ("visitor:", "samples:", "clinic:")


@dataclass(frozen=True)
class Rights:
    user: str
    role: Role
    owner: str  # Whose people they work with: their clinic's, or their own.
    name: str = ""  # Of the account.
    person_id: str | None = None  # A patient's record. A carer has none, so tell both from staff by the role.
    acts_for: frozenset[str] = frozenset()  # The records for whose patients a carer acts.

    @property
    def is_carer(self) -> bool:
        return self.role is Role.PATIENT and self.person_id is None

    @property
    def decides_for(self) -> frozenset[str]:
        """The records for which the user chooses who sees the places."""
        if self.role is not Role.PATIENT:
            return frozenset()
        return frozenset([self.person_id]) if self.person_id else self.acts_for

    @classmethod
    def of(cls, connection: Connection, user: str) -> "Rights":
        account = connection.execute(select(accounts).where(accounts.c.id == user)).first()
        if account is None:
            is_owner = user == _PERSONAL_USER or user.startswith(_OWNER_PREFIXES)
            return cls(user, Role.OWNER if is_owner else Role.NOBODY, user)
        role = Role.NOBODY if account.disabled else Role(account.role)
        rights = cls(user, role, account.owner, account.name, account.person_id)
        if not rights.is_carer:
            return rights
        acting = select(carers.c.person_id).where(carers.c.account_id == user, carers.c.acts_for_patient)
        return replace(rights, acts_for=frozenset(connection.scalars(acting)))

    def may_see(self, table: Table) -> ColumnElement[bool]:
        if self.role is Role.NOBODY:
            return false()
        if table is people:
            owned = people.c.owner == self.owner
            if self.is_carer:
                return and_(owned, self._cares())
            return and_(owned, people.c.id == self.person_id) if self.role is Role.PATIENT else owned
        if table is files:
            return self._files()
        if table is imports and self.role is not Role.OWNER:
            # `count` decides nearly every row, and SQLite can read it without scanning the readings' blob.
            shown = or_(imports.c["count"] > 0, ~imports.c.only_locations, self._of_person(imports, places=True))
            return and_(self._of_person(imports), shown)
        if table is tracks:
            return _exists(imports, imports.c.id == tracks.c.import_id, self._of_person(imports, places=True))
        if "owner" in table.c:
            return table.c.owner == self.user
        return self._of_person(table, places=table in (place_choices, place_registers))

    def sees_places(self, connection: Connection, person: Row[Any]) -> bool:
        """Whether the user may see the places of a person whom they may see."""
        if self.role is Role.OWNER or person.sample is not None:
            return True
        if self.role in STAFF and not person.shares_places:  # Most of a clinic's list, which so needs no query.
            return False
        return connection.scalar(select(1).where(people.c.id == person.id, self._places_open())) is not None

    def _places_open(self) -> ColumnElement[bool]:
        if self.role is Role.OWNER:
            return true()
        if self.role not in STAFF and not self.is_carer:
            return ~people.c.places_locked
        # A disabled patient cannot stop sharing, so their choice is kept but has no effect until they can.
        disabled = _exists(accounts, accounts.c.person_id == people.c.id, accounts.c.disabled.is_(True))
        in_force = and_(~people.c.places_locked, ~disabled)
        if self.is_carer:
            return and_(in_force, self._cares(carers.c.sees_places, ~carers.c.places_locked))
        return or_(and_(people.c.shares_places, in_force), people.c.sample.is_not(None))

    def _cares(self, *conditions: ColumnElement[bool]) -> ColumnElement[bool]:
        return people.c.id.in_(
            select(carers.c.person_id).where(carers.c.account_id == self.user, *conditions).correlate(None)
        )

    def _of_person(self, table: Table, *, places: bool = False) -> ColumnElement[bool]:
        conditions = [people.c.id == table.c.person_id, self.may_see(people)]
        if places:
            conditions.append(self._places_open())
        return _exists(people, *conditions)

    def _files(self) -> ColumnElement[bool]:
        owned, of_file = files.c.owner == self.owner, imports.c.file_id == files.c.id
        if self.role is Role.OWNER:
            return owned
        # A file is without imports only inside the transaction that adds or erases it.
        return and_(owned, or_(_exists(imports, of_file, self.may_see(imports)), ~_exists(imports, of_file)))


def _exists(table: Table, *conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    return select(1).select_from(table).where(*conditions).correlate_except(table).exists()
