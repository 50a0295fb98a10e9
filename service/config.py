"""Where the product keeps its data."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    return user_data_path("loopwright", appauthor=False)


def database_url(default_name: str = "loopwright.db") -> str:
    return os.environ.get("LOOPWRIGHT_DATABASE_URL") or f"sqlite:///{data_folder() / default_name}"
