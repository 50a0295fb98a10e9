"""Studies of one loop. A model is typed in, or is `{"analysis": id}` or `{"loop": tag}`."""

from functools import partial

from apiflask import APIBlueprint
from pydantic import Field

import tuning
from service.analyses import studies
from service.analyses.structures import StoredModel
from service.api.uploads import Upload
from service.http.access import stores_nothing
from service.http.context import workspace
from tuning.models.specs import ModelSpec
from tuning.recommend.options import Range
from tuning.results.studies import InferentialDesign, OnOffStudy, Plan, ReferenceDesign, ValveCurve, ValveSize
from tuning.studies.inferential import InferentialRequest
from tuning.studies.model_reference import ReferenceRequest
from tuning.studies.on_off import OnOffRequest
from tuning.studies.plan import PlanRequest
from tuning.studies.soft_sensor import SoftSensorOptions
from tuning.studies.valve_curve import CurveOptions, TableOptions
from tuning.studies.valve_size import SizingRequest

blueprint = APIBlueprint("studies", __name__)
AnyModel = ModelSpec | StoredModel


class Planning(PlanRequest[AnyModel]):
    """What is known of the loop, and how far it may be moved."""


class OnOff(OnOffRequest[AnyModel]):
    """A process and its relay."""


class Inferential(InferentialRequest[AnyModel]):
    """The four paths, and the analyser."""


class Reference(ReferenceRequest[AnyModel]):
    """A process and the response that is wanted of it."""


class CurveUpload(Upload, CurveOptions):
    """A test at three levels or more."""


class StoredCurve(TableOptions):
    """The rest is as the analysis had it."""

    op_limits: Range | None = Field(None, description="low,high. Default: the loop's range, or else 0,100.")


class LaboratoryUpload(Upload, SoftSensorOptions):
    """A log of OP, the secondary PV and laboratory values."""


@blueprint.post("/plan")
@stores_nothing
@blueprint.input(Planning, arg_name="request")
def plan(request: Planning) -> Plan:
    """Plan the shortest test that should earn a good grade."""
    return studies.plan_test(workspace(), request.given(Planning))


@blueprint.post("/valve-curve")
@stores_nothing
@blueprint.input(CurveUpload, location="files", arg_name="upload")
def valve_curve(upload: CurveUpload) -> ValveCurve:
    """Find a valve's installed characteristic, and straighten it."""
    return workspace().compute(partial(tuning.valve_curve, upload.file.read(), **upload.given(CurveOptions)))


@blueprint.post("/analyses/<int:analysis_id>/valve-curve")
@stores_nothing
@blueprint.input(StoredCurve, location="query", arg_name="query")
def stored_valve_curve(analysis_id: int, query: StoredCurve) -> ValveCurve:
    """The same, from a stored test."""
    return studies.stored_valve_curve(workspace(), analysis_id, query.given(StoredCurve))


@blueprint.post("/valve-size")
@stores_nothing
@blueprint.input(SizingRequest, arg_name="request")
def valve_size(request: SizingRequest) -> ValveSize:
    """Size a valve for a liquid, and compare its trims."""
    return tuning.size_valve(**request.given(SizingRequest))


@blueprint.post("/on-off")
@stores_nothing
@blueprint.input(OnOff, arg_name="request")
def on_off(request: OnOff) -> OnOffStudy:
    """Work out the cycle under on/off control."""
    return studies.on_models(tuning.on_off, workspace(), request.given(OnOff))


@blueprint.post("/inferential")
@stores_nothing
@blueprint.input(Inferential, arg_name="request")
def inferential(request: Inferential) -> InferentialDesign:
    """Build an estimator from models, and tune on it."""
    return studies.on_models(tuning.inferential, workspace(), request.given(Inferential))


@blueprint.post("/inferential/log")
@stores_nothing
@blueprint.input(LaboratoryUpload, location="files", arg_name="upload")
def inferential_from_log(upload: LaboratoryUpload) -> InferentialDesign:
    """The same, from a log with sparse laboratory values."""
    return workspace().compute(
        partial(tuning.inferential_of_log, upload.file.read(), **upload.given(SoftSensorOptions))
    )


@blueprint.post("/model-reference")
@stores_nothing
@blueprint.input(Reference, arg_name="request")
def model_reference(request: Reference) -> ReferenceDesign:
    """Find the settings that follow a wanted response, and see whether adaptation would pay."""
    return studies.follow_reference(workspace(), request.given(Reference))
