import pytest
from hypothesis import settings

from service.app import create_app
from storage.database import Database

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def database_url(tmp_path, monkeypatch):
    """No test touches the user's own database."""
    url = f"sqlite:///{tmp_path / 'loopwright.db'}"
    monkeypatch.setenv("LOOPWRIGHT_DATABASE_URL", url)
    return url


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    yield opened
    opened.close()


@pytest.fixture
def client(database_url):
    app = create_app(database_url)
    yield app.test_client()
    app.extensions["database"].close()
