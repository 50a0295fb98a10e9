"""Verifications, and each loop's newest one."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("loops", sa.Column("verification", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "verifications",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("loop_id", sa.Integer(), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("setting_id", sa.Integer(), nullable=True),
        sa.Column("log_id", sa.Integer(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("who", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("tested_at", sa.DateTime(), nullable=False),
        sa.Column("tested_until", sa.DateTime(), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("options", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("controller", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("summary", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("result", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_verifications"),
        sa.ForeignKeyConstraint(["loop_id"], ["loops.id"], name="fk_verifications_loop_id"),
        sa.ForeignKeyConstraint(["analysis_id"], ["analyses.id"], name="fk_verifications_analysis_id"),
        sa.ForeignKeyConstraint(["setting_id"], ["settings.id"], name="fk_verifications_setting_id"),
        sa.ForeignKeyConstraint(["log_id"], ["logs.id"], name="fk_verifications_log_id"),
    )
    op.create_index("ix_verifications_loop_id", "verifications", ["loop_id"])
