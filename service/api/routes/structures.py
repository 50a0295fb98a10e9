"""Loops that work together. A model is typed in, or is `{"analysis": id}`."""

from functools import partial

from apiflask import APIBlueprint

from service.analyses.structures import StoredModel, design_structure
from service.api.responses import statuses
from service.api.uploads import Upload
from service.http.access import stores_nothing
from service.http.context import workspace
from tuning.models.specs import ModelSpec
from tuning.multiloop.cascade import CascadeRequest
from tuning.multiloop.feedforward import FeedforwardRequest
from tuning.multiloop.interaction import InteractionRequest, MatrixLogOptions, interaction_of_log
from tuning.multiloop.schedule import ScheduleRequest
from tuning.results.structures import (
    CascadeDesign,
    FeedforwardDesign,
    InteractionDesign,
    ScheduleDesign,
    Structure,
)
from tuning.schema import Schema

blueprint = APIBlueprint("structures", __name__)
AnyModel = ModelSpec | StoredModel


class Feedforward(FeedforwardRequest[AnyModel]):
    """Design feedforward from a measured disturbance."""


class Cascade(CascadeRequest[AnyModel]):
    """Tune a cascade, inner loop first."""


class Interaction(InteractionRequest[AnyModel]):
    """Pair, decouple and detune loops that disturb each other."""


class Schedule(ScheduleRequest[AnyModel]):
    """Schedule settings over an operating range."""


class MatrixUpload(Upload, MatrixLogOptions):
    """A log in which several OPs were moved."""


def _add_route(schema: type[Schema], result: type[Structure]) -> None:
    kind = schema.__name__.lower()

    @blueprint.post(f"/{kind}", endpoint=kind)
    @stores_nothing
    @blueprint.input(schema, arg_name="request")
    @blueprint.doc(summary=schema.__doc__)
    @statuses({200: result})
    def design(request: Schema) -> Structure:
        return design_structure(workspace(), kind, request.given(schema))


_add_route(Feedforward, FeedforwardDesign)
_add_route(Cascade, CascadeDesign)
_add_route(Interaction, InteractionDesign)
_add_route(Schedule, ScheduleDesign)


@blueprint.post("/interaction/log")
@stores_nothing
@blueprint.input(MatrixUpload, location="files", arg_name="upload")
def interaction_from_log(upload: MatrixUpload) -> InteractionDesign:
    """Fit the matrix of models to a log, then pair, decouple and detune."""
    return workspace().compute(
        partial(interaction_of_log, upload.file.read(), **upload.given(MatrixLogOptions))
    )
