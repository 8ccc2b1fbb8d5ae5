"""Personalised forecasts, and Nightscout sites."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "forecasters",
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("outcome", sa.JSON(), nullable=False),
        sa.Column("weights", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_forecasters_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("person_id", name="pk_forecasters"),
    )
    op.create_table(
        "feeds",
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("user", sa.String(64), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("state", sa.JSON(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_feeds_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("person_id", name="pk_feeds"),
    )
