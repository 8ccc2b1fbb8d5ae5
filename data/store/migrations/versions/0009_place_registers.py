"""What is remembered of each person's places."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "place_registers",
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("register", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_place_registers_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("person_id", name="pk_place_registers"),
    )
    op.execute("DELETE FROM step_people")  # A step holds the rows of every table that a record owns.
    op.execute("DELETE FROM steps")
