"""The web application."""

from apiflask import APIFlask

from service import api
from service.config import database_url
from storage.database import Database
from tuning.analysis import VERSION

MAX_UPLOAD_BYTES = 256 * 2**20


def create_app(url: str | None = None) -> APIFlask:
    """The application on the database at `url`, or on the configured one."""
    app = APIFlask(__name__, title="Loopwright", version=VERSION, docs_path=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES
    app.extensions["database"] = Database(url or database_url())
    api.install(app)
    return app
