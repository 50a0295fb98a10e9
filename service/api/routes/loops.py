"""Loops and their tests."""

from typing import Any

from apiflask import APIBlueprint
from flask import url_for
from pydantic import Field

from service import analyses, loops
from service.api.context import database
from service.api.uploads import LogUpload
from tuning.schema import Schema

blueprint = APIBlueprint("loops", __name__)


class Page(Schema):
    cursor: str = Field("", description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=500)


@blueprint.get("/loops")
@blueprint.input(Page, location="query", arg_name="page")
def list_loops(page: Page) -> dict[str, Any]:
    """List the loops."""
    return loops.list_loops(database(), page.cursor, page.limit)


@blueprint.get("/loops/<tag>")
def get_loop(tag: str) -> dict[str, Any]:
    """One loop."""
    return loops.get_loop(database(), tag)


@blueprint.post("/loops/<tag>/tests")
@blueprint.input(LogUpload, location="files", arg_name="upload")
@blueprint.doc(responses=[201])
def add_test(tag: str, upload: LogUpload) -> tuple[dict[str, Any], int, dict[str, str]]:
    """Analyse a log and store it, creating the loop if it is new."""
    name = upload.file.filename or "log"
    result = analyses.record_test(database(), tag, name, upload.file.read(), upload.options())
    return result, 201, {"Location": url_for("analyses.get_analysis", analysis_id=result["id"])}
