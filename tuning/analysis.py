"""The main job: log -> model -> tunings -> result."""

from importlib.metadata import version
from typing import Any

from tuning.design.advice import advise, no_advice
from tuning.design.structures.feedforward import compensator
from tuning.errors import computable
from tuning.identify import identify
from tuning.logs import LogSource, Trend, read_log
from tuning.logs.thinning import thinned
from tuning.options import TuneOptions
from tuning.plain import plain

VERSION = version("loopwright")


def tune(log: LogSource, **options: Any) -> dict[str, Any]:
    """Fit a model to a plant test and tune a controller for it.

    `log` is a path, a file's bytes or a pandas DataFrame. The options are named like the flags of
    `loopwright tune`, and the result is the object that its `--json` prints. A log that cannot be read
    raises LoopwrightError; one that supports no advice gives a result with warnings.
    """
    return analyse_log(log, TuneOptions.parse(options))


def analyse_log(log: LogSource, options: TuneOptions, with_trend: bool = False) -> dict[str, Any]:
    return analyse(read_log(log, options, options.disturbances or ()), options, with_trend)


def analyse(trend: Trend, options: TuneOptions, with_trend: bool = False) -> dict[str, Any]:
    options.faceplate()  # refuse missing spans before the work, and whatever the log shows
    found = identify(trend, options)
    advice = no_advice()
    if found.model and found.supports_advice:
        with computable():
            advice = advise(found.model, options, sample_time=found.sample_time, plausible=found.plausible)
        advice["ultimate"] = advice["ultimate"] and advice["ultimate"] | found.ultimate_intervals
    result = {"version": VERSION, "reading": trend.reading, **found.to_dict(), **advice}
    result["disturbances"] = [
        {
            "name": name,
            "model": model,
            "feedforward": compensator(found.model, model) if found.model and found.supports_advice else None,
        }
        for name, model in found.disturbances.items()
    ]
    result["warnings"] = [*found.warnings, *advice["warnings"]]
    if options.curves or with_trend:
        result["trend"] = thinned(trend, fitted=found.fitted)
    return plain(result)
