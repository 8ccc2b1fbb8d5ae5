"""Reviews and tags, files that patients send, carers, single sign-on and one-time codes."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("people", sa.Column("assigned_to", sa.String(64)))
    op.add_column("people", sa.Column("tags", sa.JSON(none_as_null=True)))
    op.add_column("people", sa.Column("fhir_patient", sa.Text()))
    op.add_column("accounts", sa.Column("oidc_issuer", sa.Text()))
    op.add_column("accounts", sa.Column("oidc_subject", sa.Text()))
    op.add_column("accounts", sa.Column("code_secret", sa.Text()))
    op.add_column("accounts", sa.Column("code_last_step", sa.BigInteger()))
    op.add_column("accounts", sa.Column("spare_code_hashes", sa.JSON(none_as_null=True)))
    op.create_index("ix_accounts_identity", "accounts", ["oidc_issuer", "oidc_subject"], unique=True)
    _create_for_a_person(
        "reviews",
        sa.Column("reviewed_by", sa.String(64), nullable=False),
        sa.Column("reviewer_name", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("look_again", sa.Date()),
        sa.Column("seen", sa.JSON(), nullable=False),
    )
    _create_for_a_person(
        "upload_links",
        sa.Column("token_hash", sa.String(64), nullable=False),
        sa.Column("made_by", sa.String(64), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.Column("files_sent", sa.Integer(), nullable=False),
    )
    op.create_index("ix_upload_links_token_hash", "upload_links", ["token_hash"], unique=True)
    _create_for_a_person(
        "waiting_files",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("sha256", sa.String(64), nullable=False),
        sa.Column("doubt", sa.JSON(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    _create_for_a_person(
        "carers",
        sa.Column("account_id", sa.String(32), nullable=False),
        sa.Column("acts_for_patient", sa.Boolean(), nullable=False),
        sa.Column("sees_places", sa.Boolean(), nullable=False),
        sa.Column("places_locked", sa.Boolean(), nullable=False),
        sa.Column("added_by", sa.String(64), nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["accounts.id"], name="fk_carers_account_id", ondelete="CASCADE"),
    )
    op.create_index("ix_carers_account_id", "carers", ["account_id", "person_id"], unique=True)
    op.execute("DELETE FROM step_people")  # A step holds rows of `people` as they were.
    op.execute("DELETE FROM steps")


def _create_for_a_person(name: str, *parts: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        *parts,
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=f"fk_{name}_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
    )
    op.create_index(f"ix_{name}_person_id", name, ["person_id"])
