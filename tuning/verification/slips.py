"""Name the mistake in typing that explains the settings at work.

The list of slips is our own. Each is what the advised numbers would mean in a field of another kind.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from tuning.models import Controller
from tuning.monitor.resampling import Resampled
from tuning.verification.earlier import EarlierResult
from tuning.verification.settings import are_alike, unexplained_by

# Of OP's movement: the most that a slip may miss, and the least that the advised settings must then miss.
_SLIP_MISSES, _ADVICE_MISSES = 0.1, 0.4
_MINUTE = 60


class Slip(NamedTuple):
    code: str
    message: str


def likely_slip(earlier: EarlierResult, at_work: Controller | None, log: Resampled) -> Slip | None:
    """From the settings that were read; or failing those, by running each slip on the log."""
    slips = list(_slips(earlier))
    if at_work and (alike := [slip for typed, slip in slips if are_alike(at_work, typed, log)]):
        return alike[0]
    missed, slip = min(((unexplained_by(typed, log), slip) for typed, slip in slips), key=lambda one: one[0])
    return slip if missed < _SLIP_MISSES and unexplained_by(earlier.advised, log) > _ADVICE_MISSES else None


def _slips(earlier: EarlierResult) -> Iterator[tuple[Controller, Slip]]:
    advised, gain = earlier.advised, earlier.gain_field
    kc, ti, td = advised.kc, advised.ti, advised.td
    if earlier.former:
        yield earlier.former, Slip("not_applied", "The former settings are still at work.")
    yield replace(advised, kc=-kc), Slip("wrong_action", "The controller acts in the wrong direction.")

    slip = Slip("minutes_for_seconds", "Minutes and seconds seem to have been confused.")
    for by in (_MINUTE, 1 / _MINUTE):
        yield replace(advised, ti=ti and ti * by, td=td and td * by), slip
        yield replace(advised, ti=ti and ti * by), slip
        yield replace(advised, td=td and td * by), slip

    slip = Slip("band_for_gain", "The gain and the proportional band seem to have been confused.")
    yield from ((replace(advised, kc=kc * by), slip) for by in (100 / gain**2, gain**2 / 100))

    if ti:
        slip = Slip("repeats_for_time", "The integral time and its repeats seem to have been confused.")
        yield from ((replace(advised, ti=_MINUTE**power / ti), slip) for power in range(3))
        slip = Slip("wrong_form", "The settings seem to have been typed into a controller of parallel form.")
        for unit in (1, _MINUTE):
            yield replace(advised, ti=gain * unit**2 / ti, td=td and td / gain), slip
            yield replace(advised, ti=gain * ti, td=td and td / gain), slip
    slip = Slip("wrong_form", "The settings seem to have been typed into a controller of series form.")
    yield Controller.from_series(kc, ti, td), slip

    slip = Slip("spans_left_out", "The gain seems not to have been scaled by the spans of PV and OP.")
    yield replace(advised, kc=kc * abs(kc) / gain), slip
    yield replace(advised, td=None), Slip("derivative_off", "The derivative action seems to be off.")
    slip = Slip("decimal_point", "A decimal point seems to have been misplaced.")
    for name, by in product(("kc", "ti", "td"), (10, 0.1)):
        if value := getattr(advised, name):
            yield replace(advised, **{name: value * by}), slip
