"""The pages: thin fronts on the same use cases as the API. Each module in `pages` offers a `blueprint`."""

import importlib
import pkgutil

from flask import Flask

from service.web import pages, templating


def install(app: Flask) -> None:
    templating.furnish(app.jinja_env)
    for module in pkgutil.iter_modules(pages.__path__):
        app.register_blueprint(importlib.import_module(f"{pages.__name__}.{module.name}").blueprint)
