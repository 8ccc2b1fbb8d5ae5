"""Location data, and what users say about their places."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("people", sa.Column("track_zone", sa.String(64)))
    op.create_table(
        "tracks",
        sa.Column("import_id", sa.String(32), nullable=False),
        sa.Column("report", sa.JSON(), nullable=False),
        sa.Column("columns", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name="fk_tracks_import_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("import_id", name="pk_tracks"),
    )
    op.create_table(
        "place_choices",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("person_id", sa.String(32), nullable=False),
        sa.Column("change", sa.String(16), nullable=False),
        sa.Column("lat", sa.Float(), nullable=False),
        sa.Column("lon", sa.Float(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("into_lat", sa.Float()),
        sa.Column("into_lon", sa.Float()),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="fk_place_choices_person_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_place_choices"),
    )
    op.create_index("ix_place_choices_person_id", "place_choices", ["person_id"])
