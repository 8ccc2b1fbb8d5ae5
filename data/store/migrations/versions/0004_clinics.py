"""Accounts, logins, the audit log, jobs and the triage list."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("people", sa.Column("shares_places", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("imports", sa.Column("only_locations", sa.Boolean(), nullable=False, server_default=sa.false()))
    imports = sa.table("imports", sa.column("id"), sa.column("report", sa.JSON), sa.column("only_locations"))
    for import_id, report in op.get_bind().execute(sa.select(imports.c.id, imports.c.report)).all():
        if report["source"] == "locations":
            op.execute(imports.update().where(imports.c.id == import_id).values(only_locations=sa.true()))
    _table(
        "summaries",
        _column("person_id", sa.String(32)),
        _column("days", sa.Integer()),
        _column("revision", sa.String(64)),
        sa.Column("content", sa.JSON(none_as_null=True)),
        _belongs("summaries", "person_id", "people"),
        key=("person_id", "days"),
    )
    _table(
        "accounts",
        _column("id", sa.String(32)),
        _column("owner", sa.String(64)),
        _column("name", sa.Text()),
        _column("role", sa.String(16)),
        sa.Column("person_id", sa.String(32)),
        sa.Column("password_hash", sa.Text()),
        _column("disabled", sa.Boolean()),
        _column("created_at", sa.DateTime()),
        _belongs("accounts", "person_id", "people"),
        indexed=("owner",),
        unique=("name", "person_id"),
    )
    _table(
        "links",
        _column("account_id", sa.String(32)),
        _column("token_hash", sa.String(64)),
        sa.Column("made_by", sa.String(32)),
        _column("expires_at", sa.DateTime()),
        _belongs("links", "account_id", "accounts"),
        key=("account_id",),
    )
    _table(
        "logins",
        _column("token_hash", sa.String(64)),
        _column("owner", sa.String(64)),
        _column("created_at", sa.DateTime()),
        _column("seen_at", sa.DateTime()),
        key=("token_hash",),
        indexed=("owner",),
    )
    _table(
        "attempts",
        _column("id", sa.String(32)),
        _column("name", sa.String(64)),
        _column("address", sa.String(64)),
        _column("created_at", sa.DateTime()),
    )
    _table(
        "audit",
        _column("id", sa.String(32)),
        _column("clinic", sa.String(64)),
        _column("user", sa.String(64)),
        _column("user_name", sa.Text()),
        _column("action", sa.String(32)),
        _column("detail", sa.Text()),
        sa.Column("person_id", sa.String(32)),
        sa.Column("person_name", sa.Text()),
        _column("created_at", sa.DateTime()),
        indexed=("person_id", "created_at"),
    )
    _table(
        "jobs",
        _column("id", sa.String(32)),
        _column("owner", sa.String(64)),
        _column("person_id", sa.String(32)),
        _column("kind", sa.String(32)),
        _column("started", sa.Boolean()),
        sa.Column("outcome", sa.Text()),
        _column("alive_until", sa.DateTime()),
        _belongs("jobs", "person_id", "people"),
        indexed=("person_id",),
        unique=("owner",),
    )
    _table(
        "upload_chunks",
        _column("token", sa.String(32)),
        _column("position", sa.Integer()),
        _column("owner", sa.String(64)),
        _column("content", sa.LargeBinary()),
        _column("created_at", sa.DateTime()),
        key=("token", "position"),
    )


def _column(name: str, kind: sa.types.TypeEngine) -> sa.Column:
    return sa.Column(name, kind, nullable=False)


def _belongs(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.id"], name=f"fk_{table}_{column}", ondelete="CASCADE")


Names = tuple[str, ...]


def _table(
    name: str, *parts: sa.schema.SchemaItem, key: Names = ("id",), indexed: Names = (), unique: Names = ()
) -> None:
    op.create_table(name, *parts, sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"))
    for column in indexed + unique:
        op.create_index(f"ix_{name}_{column}", name, [column], unique=column in unique)
