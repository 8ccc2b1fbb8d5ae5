"""Meals, doses, exercise and notes that users add by hand."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "hand_entries",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("amount", sa.Float()),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("added_by", sa.String(64), nullable=False),
        sa.Column("by_patient", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("import_ids", sa.JSON(none_as_null=True)),
        sa.Column("awaited_readings", sa.String(64)),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_hand_entries_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_hand_entries"),
    )
    op.create_index("ix_hand_entries_person_id", "hand_entries", ["person_id"])
