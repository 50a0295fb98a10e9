"""What a view needs from the running application and its request."""

from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from flask import current_app, g, request, url_for

from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas import Paged
from service.schemas.analyses import StoredAnalysis
from service.schemas.operations import JobRecord

Body = TypeVar("Body")
AnyPage = TypeVar("AnyPage", bound=Paged)
Answer = tuple[Body, int, dict[str, str]]
# The routes for programs that are not under /api.
INFLUX_1_WRITE, INFLUX_PING, METRICS = "/write", "/ping", "/metrics"


def is_for_programs() -> bool:
    return request.path.startswith("/api/") or request.path in (INFLUX_1_WRITE, INFLUX_PING, METRICS)


def workspace() -> Workspace:
    return current_app.extensions["workspace"]


def caller() -> str | None:
    """The name of the request's user or token."""
    return g.caller.name if "caller" in g else None


def credit(given: Credit) -> Credit:
    return Credit(who=caller() or given.who, note=given.note)


def uploaded_logs() -> list[tuple[str, bytes]]:
    """The name and content of each file. A browser sends one without a name where none was chosen."""
    return [(file.filename, file.read()) for file in request.files.getlist("file") if file.filename]


def this_page_with(**changes: Any) -> str:
    """The request's own address with some of its query changed; None removes a parameter."""
    query = {
        name: values
        for name, values in (request.args.to_dict(flat=False) | changes).items()
        if values is not None
    }
    return f"{request.script_root}{quote(request.path)}?{urlencode(query, doseq=True)}".removesuffix("?")


def linked(page: AnyPage, parameter: str = "offset") -> AnyPage:
    """With its `next` as an address."""
    if page["next"]:
        page["next"] = this_page_with(**{parameter: page["next"]})
    return page


def stored(result: StoredAnalysis, is_new: bool) -> Answer[StoredAnalysis]:
    address = url_for("analyses.get_analysis", analysis_id=result["id"])
    return result, 201 if is_new else 200, {"Location": address}


def accepted(job: JobRecord) -> Answer[JobRecord]:
    return job, 202, {"Location": url_for("jobs.get_job", job_id=job["id"])}
