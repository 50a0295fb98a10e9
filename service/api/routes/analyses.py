"""Stored analyses."""

import io
from typing import Any

from apiflask import APIBlueprint
from flask import Response, send_file

from service import analyses
from service.api.context import database

blueprint = APIBlueprint("analyses", __name__)


@blueprint.get("/analyses/<int:analysis_id>")
def get_analysis(analysis_id: int) -> dict[str, Any]:
    """A stored result."""
    return analyses.get_analysis(database(), analysis_id)


@blueprint.get("/analyses/<int:analysis_id>/log")
def get_log(analysis_id: int) -> Response:
    """The file that was analysed, byte for byte."""
    name, content = analyses.get_log(database(), analysis_id)
    name = "".join(filter(str.isprintable, name))
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)
