"""The schema. Each module here declares the tables of one subject."""

import importlib
import pkgutil

from sqlalchemy import MetaData

from storage.tables.base import Base


def metadata() -> MetaData:
    """Every table of the product."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return Base.metadata
