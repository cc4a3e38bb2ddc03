"""A first upload of several files, each added file's own reading options, and feeds that wait for an answer."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    """Add the three columns, and drop the table by which workers shared a search."""
    op.drop_table("parts")
    op.add_column("datasets", sa.Column("more_files", sa.JSON, nullable=False, server_default="[]"))
    op.add_column("dataset_versions", sa.Column("file_options", sa.JSON, nullable=False, server_default="[]"))
    op.add_column("feeds", sa.Column("held", sa.Text))
