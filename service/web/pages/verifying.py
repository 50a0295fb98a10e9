"""Verify a loop's settings, and see what came of it."""

from apiflask import APIBlueprint
from flask import render_template, request

from service.analyses.verifications import get_verification
from service.http.context import workspace
from service.loops.records import get_loop
from tuning.presenting.verification_charts import prediction_charts
from tuning.results.reading import Units

blueprint = APIBlueprint("verifying_pages", __name__, enable_openapi=False)


@blueprint.get("/verify")
def verify() -> str:
    return render_template("verify.html", tag=request.args.get("loop", ""))


@blueprint.get("/verifications/<int:verification_id>")
def verification(verification_id: int) -> str:
    found = get_verification(workspace(), verification_id)
    loop, logged = get_loop(workspace(), found["loop"]), found["reading"]["units"]
    units = Units(pv=loop["pv_unit"] or logged["pv"], op=loop["op_unit"] or logged["op"])
    return render_template(
        "verification.html", found=found, charts=prediction_charts(found["prediction"], units)
    )
