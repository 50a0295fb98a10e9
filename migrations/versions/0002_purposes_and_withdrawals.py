"""Loops' purposes; analyses' withdrawals and grounds; assessments' pictures; pushes that matched nothing."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("loops", sa.Column("purpose", sa.String(), nullable=True))
    op.add_column("analyses", sa.Column("withdrawn", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("analyses", sa.Column("withdrawals", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("analyses", sa.Column("grounds", sa.Text(), nullable=True))
    op.add_column("assessments", sa.Column("pictures", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "strays",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("seen_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_strays"),
    )
