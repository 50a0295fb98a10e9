"""The manual and the API's reference, offline."""

from typing import cast

from apiflask import APIBlueprint, APIFlask, abort
from flask import Response, current_app, render_template, send_from_directory

from service.web.api_reference import routes_in, schemas_in
from service.web.manual import CONTENTS, MANUAL, manual_pages

blueprint = APIBlueprint("help_pages", __name__, url_prefix="/help", enable_openapi=False)


@blueprint.get("/")
@blueprint.get("/<path:name>")
def manual(name: str = CONTENTS) -> str:
    pages = manual_pages()
    if name not in pages:
        abort(404)
    return render_template("help.html", pages=pages, name=name)


@blueprint.get("/pictures/<name>")
def picture(name: str) -> Response:
    return send_from_directory(MANUAL / "pictures", name)


@blueprint.get("/api-reference")
def api_reference() -> str:
    spec = cast(APIFlask, current_app).spec
    return render_template(
        "api_reference.html", pages=manual_pages(), routes=[*routes_in(spec)], schemas=schemas_in(spec)
    )
