import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from storage.database import Database
from storage.tables import metadata
from tuning import LoopwrightError

pytestmark = pytest.mark.slow

OPEN_AT_A_SIGNAL = (
    "import sys; from storage.database import Database; print(flush=True); input(); Database(sys.argv[1])"
)


def test_migrations_build_the_declared_schema(workspace):
    with workspace.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata()) == []


def test_servers_that_start_at_once_migrate_once(database_url):
    command = [sys.executable, "-c", OPEN_AT_A_SIGNAL, database_url]
    starters = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) for _ in range(3)
    ]
    for starter in starters:
        starter.stdout.readline()
    for starter in starters:
        starter.stdin.write(b"\n")
    assert [starter.wait(60) for starter in starters] == [0, 0, 0]


def test_a_file_that_is_no_database_is_refused_in_words(tmp_path):
    (tmp_path / "notes.db").write_text("not a database, but long enough to have a header " * 20)
    with pytest.raises(LoopwrightError, match="LOOPWRIGHT_DATABASE_URL"):
        Database(f"sqlite:///{tmp_path / 'notes.db'}")
