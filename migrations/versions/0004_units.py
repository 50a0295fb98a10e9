"""Units, and each loop's master and neighbours."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for name in ("master", "master_key", "review"):
        op.add_column("loops", sa.Column(name, sa.String(), nullable=True))
    op.add_column("loops", sa.Column("neighbours", sa.JSON(none_as_null=True), nullable=True))
    op.create_index("ix_loops_master_key", "loops", ["master_key"])
    op.add_column("analyses", sa.Column("unit_id", sa.Integer(), nullable=True))
    op.create_index("ix_analyses_unit_id", "analyses", ["unit_id"])
    op.create_table(
        "units",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("who", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("log_ids", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("options", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("result", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_units"),
    )
