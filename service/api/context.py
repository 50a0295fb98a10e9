"""What a view needs from the running application."""

from flask import current_app

from storage.database import Database


def database() -> Database:
    return current_app.extensions["database"]
