import os
import uuid
from contextlib import closing

import pytest
import sqlalchemy as sa
from hypothesis import settings
from threadpoolctl import threadpool_limits

from service.app import create_app
from service.runtime.workspace import Workspace
from tests.conformance import checked
from tests.programs import Programs
from tests.servers import Processes
from tests.support import unavailable

# The matrices are small and the tests run side by side, so further threads would only contend.
threadpool_limits(1)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

POSTGRES = os.environ.get("LOOPWRIGHT_TEST_POSTGRES", "postgresql+psycopg://127.0.0.1/test")
MARIADB = os.environ.get("LOOPWRIGHT_TEST_MARIADB", "mysql+pymysql://root@127.0.0.1")
REDIS = os.environ.get("LOOPWRIGHT_TEST_REDIS", "redis://127.0.0.1:6379/0")
OTHER_PROGRAMS = {"browser", "processes", "programs", "postgres_url", "mariadb_url", "redis_url"}


def pytest_collection_modifyitems(items):
    """Any test that needs another program is slow."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        needs_postgres = any(isinstance(value, str) and value.startswith("postgres") for value in parameters)
        if needs_postgres or OTHER_PROGRAMS.intersection(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def sqlite_url(tmp_path, monkeypatch):
    """No test touches the user's own database, configuration or broker."""
    url = f"sqlite:///{tmp_path / 'loopwright.db'}"
    (tmp_path / "config.toml").touch()
    monkeypatch.setenv("LOOPWRIGHT_DATABASE_URL", url)
    monkeypatch.setenv("LOOPWRIGHT_CONFIG", str(tmp_path / "config.toml"))
    monkeypatch.delenv("LOOPWRIGHT_BROKER_URL", raising=False)
    return url


@pytest.fixture
def configure(tmp_path):
    return (tmp_path / "config.toml").write_text


@pytest.fixture
def postgres_url():
    """An empty schema of its own."""
    schema = f"test_{uuid.uuid4().hex}"
    engine = sa.create_engine(POSTGRES, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    try:
        connection = engine.connect()
    except sa.exc.OperationalError:
        unavailable(f"PostgreSQL does not answer at {POSTGRES}; set LOOPWRIGHT_TEST_POSTGRES")
    with connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {schema}")
        yield f"{POSTGRES}?options=-csearch_path%3D{schema}"
        connection.exec_driver_sql(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture
def mariadb_url():
    """An empty database of its own."""
    name = f"test_{uuid.uuid4().hex}"
    try:
        connection = sa.create_engine(MARIADB, poolclass=sa.NullPool).connect()
    except sa.exc.OperationalError:
        unavailable(f"MariaDB does not answer at {MARIADB}; set LOOPWRIGHT_TEST_MARIADB")
    with connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield f"{MARIADB}/{name}"
        connection.exec_driver_sql(f"DROP DATABASE {name}")


@pytest.fixture
def redis_url():
    import redis

    try:
        redis.from_url(REDIS).ping()
    except redis.ConnectionError:
        unavailable(f"Redis does not answer at {REDIS}; set LOOPWRIGHT_TEST_REDIS")
    return REDIS


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, monkeypatch):
    url = request.getfixturevalue(f"{request.param}_url")
    monkeypatch.setenv("LOOPWRIGHT_DATABASE_URL", url)
    return url


@pytest.fixture
def workspace(database_url):
    with closing(Workspace.open()) as opened:
        yield opened


@pytest.fixture
def client(workspace):
    return checked(create_app(workspace)).test_client()


@pytest.fixture
def sqlite_client():
    with closing(Workspace.open()) as opened:
        yield checked(create_app(opened)).test_client()


@pytest.fixture
def processes(tmp_path):
    with closing(Processes(tmp_path)) as started:
        yield started


@pytest.fixture
def programs(tmp_path):
    with closing(Programs(tmp_path)) as started:
        yield started
