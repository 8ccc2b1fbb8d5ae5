"""Who uploaded a file, marks tied to their readings, steps that can be undone, and locked places."""

from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_AUDITED_WITHIN = timedelta(minutes=1)


def upgrade() -> None:
    op.add_column("people", sa.Column("birth_date", sa.Date()))
    op.add_column("people", sa.Column("reading_choices", sa.JSON(none_as_null=True)))
    op.add_column("people", sa.Column("places_locked", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("accounts", sa.Column("recovery_hash", sa.Text()))
    op.add_column("files", sa.Column("uploaded_by", sa.String(64)))
    op.add_column("files", sa.Column("revised", sa.Boolean(), nullable=False, server_default=sa.false()))
    for table in ("corrections", "exclusions"):
        op.add_column(table, sa.Column("import_ids", sa.JSON(none_as_null=True)))
        op.add_column(table, sa.Column("awaited_readings", sa.String(64)))
    op.create_table(
        "steps",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("owner", sa.String(64), nullable=False),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("rows_before", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_steps"),
    )
    op.create_index("ix_steps_owner", "steps", ["owner"], unique=True)
    op.create_table(
        "step_people",
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("step_id", sa.String(32), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_step_people_person_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["steps.id"], name="fk_step_people_step_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("person_id", "step_id", name="pk_step_people"),
    )
    _find_uploaders()
    _share_tunings()


def _find_uploaders() -> None:
    """A file's uploader is the user of the first upload that the audit log holds after its first import was stored."""
    created_at = "created_at", sa.DateTime
    files = sa.table("files", sa.column("id"), sa.column("owner"), sa.column("uploaded_by"))
    imports = sa.table("imports", sa.column("file_id"), sa.column(*created_at))
    audit = sa.table("audit", sa.column("clinic"), sa.column("user"), sa.column("action"), sa.column(*created_at))
    in_clinic, connection = files.c.owner.startswith("clinic:"), op.get_bind()
    connection.execute(files.update().where(~in_clinic).values(uploaded_by=files.c.owner))
    stored = (
        sa.select(files.c.id, files.c.owner, sa.func.min(imports.c.created_at))
        .join_from(files, imports, imports.c.file_id == files.c.id)
        .where(in_clinic)
        .group_by(files.c.id, files.c.owner)
    )
    for file_id, clinic, stored_at in connection.execute(stored).all():
        uploads = sa.select(audit.c.user).where(
            audit.c.clinic == clinic,
            audit.c.action == "uploaded",
            audit.c.created_at.between(stored_at, stored_at + _AUDITED_WITHIN),
        )
        user = connection.scalar(uploads.order_by(audit.c.created_at).limit(1))
        connection.execute(files.update().where(files.c.id == file_id).values(uploaded_by=user))


def _share_tunings() -> None:
    """Give each clinic the "tuning for everyone" of its longest-serving member of staff who has one."""
    preferences = sa.table("preferences", sa.column("owner"), sa.column("key"), sa.column("value", sa.JSON))
    accounts = sa.table("accounts", *map(sa.column, ("id", "owner", "person_id", "created_at")))
    tunings = (
        sa.select(accounts.c.owner, preferences.c.value)
        .join_from(preferences, accounts, accounts.c.id == preferences.c.owner)
        .where(preferences.c.key == "tuning", accounts.c.person_id.is_(None))
        .order_by(accounts.c.created_at.desc())
    )
    connection = op.get_bind()
    for clinic, tuning in dict(connection.execute(tunings).all()).items():
        connection.execute(preferences.insert().values(owner=clinic, key="tuning", value=tuning))
