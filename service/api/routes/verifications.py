"""Verifications that are kept in a loop's history."""

import io

from apiflask import APIBlueprint
from flask import Response, send_file, url_for

from service.analyses import verifications
from service.api.responses import files, statuses
from service.api.uploads import CreditedUpload
from service.http.context import Answer, accepted, credit, stored, workspace
from service.jobs.requests import submit_period
from service.monitoring.plant_data import Period
from service.runtime.fields import Credit
from service.schemas.analyses import StoredAnalysis
from service.schemas.operations import JobRecord
from service.schemas.verifications import StoredVerification
from tuning.logs.options import ReadOptions

blueprint = APIBlueprint("verifications", __name__)


class VerificationUpload(CreditedUpload, ReadOptions):
    """A log that was made after the loop's settings were applied, and how to read it."""


class VerifiedPeriod(Period, Credit):
    """A window that holds setpoint steps."""


@blueprint.post("/loops/<tag:tag>/verifications")
@blueprint.input(VerificationUpload, location="files", arg_name="upload")
@statuses({200: StoredVerification, 201: StoredVerification})
def add_verification(tag: str, upload: VerificationUpload) -> Answer[StoredVerification]:
    """Verify the loop's settings on a log, and store that. 200 means that it was there already."""
    submission = upload.submission(tag, upload.given(ReadOptions))
    found, is_new = verifications.record_verification(workspace(), submission)
    address = url_for(".get_verification", verification_id=found["id"])
    return found, 201 if is_new else 200, {"Location": address}


@blueprint.post("/loops/<tag:tag>/verify")
@blueprint.input(VerifiedPeriod, location="json_or_form", arg_name="period")
@statuses({202: JobRecord})
def verify_period(tag: str, period: VerifiedPeriod) -> Answer[JobRecord]:
    """Verify the loop's settings on a window of its historian data, or of its pushed samples."""
    return accepted(submit_period(workspace(), "verify", tag, period, {}, credit(period)))


@blueprint.get("/verifications/<int:verification_id>")
def get_verification(verification_id: int) -> StoredVerification:
    """A stored verification."""
    return verifications.get_verification(workspace(), verification_id)


@blueprint.get("/verifications/<int:verification_id>/log")
@files("application/octet-stream")
def get_verified_log(verification_id: int) -> Response:
    """The file that was verified on, byte for byte."""
    name, content = verifications.get_verified_log(workspace(), verification_id)
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)


@blueprint.post("/verifications/<int:verification_id>/tests")
@blueprint.input(Credit, location="json_or_form", arg_name="given")
@statuses({200: StoredAnalysis, 201: StoredAnalysis})
def tune_from(verification_id: int, given: Credit) -> Answer[StoredAnalysis]:
    """Tune from the same log, as a further test of its loop."""
    return stored(*verifications.tune_from(workspace(), verification_id, credit(given)))
