"""Which version of the readers an import's logbook is from, and whether today's would give other readings."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("imports", sa.Column("reader_version", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("imports", sa.Column("reads_differently", sa.Boolean(), nullable=False, server_default=sa.false()))
