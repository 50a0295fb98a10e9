"""Get a result ready for a page or a report."""

from typing import Any

from tuning.design.options import DesignOptions
from tuning.design.typed_in import TrialRequest, try_tuning
from tuning.models import Controller

_SET_BY_THE_PAGE = ("controller", "present", "rules", "curves")


def presented(result: dict[str, Any], options: dict[str, Any], *, curves: bool = False) -> dict[str, Any]:
    """The advice in the form and against the present settings that `options` give, which may be newer than
    it.
    """
    chosen = {name: value for name, value in options.items() if name in DesignOptions.model_fields}
    mode = chosen.get("mode", "PI")
    view = {"result": result, "mode": mode, "best": None, "present": None, "rules": [], "trial_request": None}
    if not result["recommended"] and not result["tunings"]:
        return view
    request = {name: value for name, value in chosen.items() if name not in _SET_BY_THE_PAGE}
    # The model is not to be trusted any faster than the log was sampled, or the test reached.
    resolution = max(result.get("sample_time", 0), (result.get("fit") or {}).get("least_dead_time", 0))
    request |= {"model": result["model"], "sample_time": resolution}

    def tried(**settings: Any) -> dict[str, Any]:
        return try_tuning(TrialRequest.parse(request | settings | {"curves": curves}))

    best = result["recommended"]
    given = {name: chosen[name] for name in ("controller", "present") if chosen.get(name)}
    return view | {
        "best": best and best | tried(controller=Controller.from_dict(best).to_dict()),
        "present": tried(**given) | {"rule": "present", "title": "Present", "in_range": True}
        if given
        else None,
        "rules": [tuning for tuning in result["tunings"] if tuning["mode"] == mode],
        "trial_request": request,
    }
