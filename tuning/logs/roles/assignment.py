"""Decide which signal is the PV, the OP, the SP and the mode."""

from collections.abc import Callable

import numpy as np

from tuning.errors import LoopwrightError
from tuning.logs.clocks.time_columns import is_index
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.by_signals import roles_by_signals
from tuning.logs.roles.names import listing, look_up
from tuning.logs.roles.vocabulary import Meaning, role_of
from tuning.logs.tables.signals import Signal

ROLES = ("pv", "op", "sp", "auto")
_CODE = 4  # the strength of a name such as OP, which leaves no doubt
_ALIKE = 0.99
_TITLES = {"pv": "the measurement (PV)", "op": "the controller's output (OP)"}


def assign_roles(signals: list[Signal], options: ReadOptions, journal: Journal) -> dict[str, Signal]:
    asked = {role: name for role in ROLES if (name := getattr(options, role))}
    chosen = {role: look_up(signals, name, role) for role, name in asked.items() if name.lower() != "none"}
    if len(set(chosen.values())) < len(chosen):
        raise LoopwrightError(
            "invalid_option", "Two of --pv, --op, --sp and --auto name one column. Change one."
        )
    meanings = {signal: _meaning(signal) for signal in signals}

    def named(role: str) -> list[Signal]:
        """The free signals that have the best claim to the role."""
        fitting = [s for s in signals if meanings[s].role == role and s not in chosen.values()]
        fitting = [s for s in fitting if role == "auto" or s.column.kind == "number"]
        stems = {meanings[s].stem for s in chosen.values()} - {()}
        kin = [s for s in fitting if meanings[s].stem in stems]
        if role in ("sp", "auto") and not kin and any(map(_numbered, stems)):
            fitting = [s for s in fitting if not _numbered(meanings[s].stem)]  # those are another loop's
        fitting = kin or fitting
        return [s for s in fitting if meanings[s].strength == max(meanings[s].strength for s in fitting)]

    for role in ("pv", "op", "pv", "sp", "auto"):
        found = named(role)
        # In `PV, MV, Valve position` the code outranks the plain word.
        outranked = role in _TITLES and found and meanings[found[0]].strength < 3 and _outranked(role, named)
        if role not in chosen and role not in asked and len(found) == 1 and not outranked:
            chosen[role] = found[0]

    missing = [role for role in _TITLES if role not in chosen]
    if missing:
        free = [s for s in signals if s not in chosen.values() and meanings[s].role not in ("sp", "auto")]
        free = [s for s in free if s.column.kind == "number" and (s.shared_column or not is_index(s.column))]
        alternatives = {role: named(role) if len(named(role)) > 1 else [] for role in missing}
        unnamed = [s for s in free if meanings[s].role in (None, *missing)]
        is_settled = _settle(chosen, missing, alternatives, named("either"), unnamed, journal)
        is_unnamed = not any(alternatives.values()) and not named("either")
        if not (is_settled or (is_unnamed and _infer(chosen, unnamed, "sp" not in asked, journal))):
            raise _undecided(missing, [s for role in missing for s in alternatives[role]] or free, signals)
        for role in ("sp", "auto"):
            if role not in asked and role not in chosen and len(found := named(role)) == 1:
                chosen[role] = found[0]
    if "op" not in asked and meanings[chosen["op"]].strength < _CODE:
        others = [s for s in signals if s not in chosen.values() and s.column.kind == "number"]
        _weigh_alternatives(chosen, [s for s in others if meanings[s].role in ("op", "either")], journal)
    return chosen


def _weigh_alternatives(chosen: dict[str, Signal], alternatives: list[Signal], journal: Journal) -> None:
    """A plain word is a weak claim to be OP, so another that steps as an OP does is taken, or named."""
    op = chosen["op"]
    stepping = [other for other in alternatives if _moves(other) and _steps(other, chosen["pv"])]
    stepping = [other for other in stepping if not _is_copy(other, op)]
    if len(stepping) == 1 and not _moves(op):
        chosen["op"] = stepping[0]
        taken = f"{op.name!r} never moves, so {stepping[0].name!r} is the OP. If not, set --op."
        journal.note("roles_from_signals", taken)
    elif stepping:
        ranked = sorted(stepping, key=lambda other: -_meaning(other).strength)
        message = f"{op.name!r} was taken as the OP, but so might be: {listing(ranked)}. Settle it with --op."
        journal.note("rival_column", message)


def _is_copy(one: Signal, other: Signal) -> bool:
    """As of an output in per cent and in counts, where the choice changes only the units."""
    if len(one.readings) != len(other.readings) or not _moves(other):
        return False
    return bool(abs(np.corrcoef(one.readings, other.readings)[0, 1]) > _ALIKE)


def _meaning(signal: Signal) -> Meaning:
    meaning = role_of(signal.name)
    if meaning.role is None and not signal.shared_column:
        meaning = role_of(signal.column.description)._replace(strength=1)
    if (
        meaning.role is None
        and signal.column.kind == "text"
        and np.isfinite(signal.worded_modes).mean() > 0.9
    ):
        return Meaning("auto", 1)
    return meaning


def _numbered(stem: tuple[str, ...]) -> bool:
    return any(word.isdigit() for word in stem)


def _outranked(role: str, named: Callable[[str], list[Signal]]) -> bool:
    coded = [s for s in named("either") if role_of(s.name).stem or s.name.lower() in ("mv", "cv")]
    partner = named("op" if role == "pv" else "pv")
    return len(coded) > 1 or (bool(coded) and role == "op" and not partner and _is_code(coded[0]))


def _is_code(signal: Signal) -> bool:
    return signal.name.lower().endswith(("mv", "cv"))


def _settle(
    chosen: dict[str, Signal],
    missing: list[str],
    alternatives: dict[str, list[Signal]],
    either: list[Signal],
    unnamed: list[Signal],
    journal: Journal,
) -> bool:
    """Fill the missing roles from names that cut both ways, and from how the signals behave."""
    if len(missing) == 1 and len(either) == 1 and (not alternatives[missing[0]] or _is_code(either[0])):
        chosen[missing[0]] = either[0]
        return True
    pool = either if len(either) >= len(missing) else either + unnamed
    candidates = {role: [chosen[role]] if role in chosen else alternatives[role] or pool for role in _TITLES}
    moving = {role: [s for s in found if _moves(s)] or found for role, found in candidates.items()}
    if len(moving["op"]) == 1 and (stem := role_of(moving["op"][0].name).stem):
        # Of several loops only one was tested: Heater 1 moved, so it is Temperature 1.
        moving["pv"] = [s for s in moving["pv"] if role_of(s.name).stem == stem] or moving["pv"]
    if len(moving["pv"]) * len(moving["op"]) > 16:
        return False
    pairs = [(pv, op) for pv in moving["pv"] for op in moving["op"] if pv is not op]
    if "sp" in chosen and len(pairs) == 2 and len(missing) == 2:
        pairs = [
            (pv, op) for pv, op in pairs if _tracks(pv, op, chosen["sp"]) and not _steps(pv, op)
        ] or pairs
        fitting = pairs if len(pairs) == 1 else [pair for pair in pairs if _steps(pair[1], pair[0])]
    else:
        fitting = [(pv, op) for pv, op in pairs if _steps(op, pv)]
    # Between two stepping signals only the user can choose, however one of them looks.
    if len(fitting) != 1 or (len(moving["pv"]) > 1 and len(pairs) > 2) or ("op" in chosen and len(pairs) > 1):
        return False
    chosen["pv"], chosen["op"] = fitting[0]
    _note_inferred(chosen, journal)
    return True


def _infer(chosen: dict[str, Signal], unnamed: list[Signal], takes_sp: bool, journal: Journal) -> bool:
    """From the signals alone. What they show must agree with the roles that are known."""
    known = [chosen[role] for role in ("pv", "op", "sp") if role in chosen]
    found = roles_by_signals([*known, *unnamed])
    roles = {role: signal for role, signal in found._asdict().items() if signal} if found else {}
    if not found or any(chosen.get(role, signal) is not signal for role, signal in roles.items()):
        return False
    if any(signal in known and role not in chosen for role, signal in roles.items()):
        return False
    chosen |= {role: signal for role, signal in roles.items() if role != "sp" or takes_sp}
    _note_inferred(chosen, journal)
    if others := [signal for signal in unnamed if _moves(signal) and signal not in roles.values()]:
        message = (
            f"{chosen['pv'].name!r} was taken as the PV and {chosen['op'].name!r} as the OP, by how they "
            f"move. If either should be one of {listing(others)}, set --pv and --op."
        )
        journal.note("rival_column", message)
    return True


def _note_inferred(chosen: dict[str, Signal], journal: Journal) -> None:
    journal.note(
        "roles_from_signals",
        "The names leave it open; "
        f"by how they move, {chosen['op'].name!r} is the OP and {chosen['pv'].name!r} "
        "the PV. If not, set --pv and --op.",
    )


def _moves(signal: Signal) -> bool:
    return len(signal.readings) > 1 and bool(np.ptp(signal.readings))


def _steps(leader: Signal, follower: Signal) -> bool:
    """Whether `leader` jumps between a few levels while `follower` passes through many."""
    if not _moves(follower) or not len(leader.readings):
        return False
    levels = [len(np.unique(signal.readings)) for signal in (leader, follower)]
    changes = np.count_nonzero(np.diff(leader.readings))
    resting = levels[0] <= 5 or changes < 0.2 * len(follower.readings)
    jump = abs(np.diff(leader.readings)).max(initial=0) >= 0.2 * np.ptp(leader.readings)
    return bool(resting and jump and levels[1] >= 2.5 * levels[0])


def _tracks(pv: Signal, other: Signal, sp: Signal) -> bool:
    def distance(signal: Signal) -> float:
        known = np.isfinite(sp.numbers.values)
        held = sp.readings[np.maximum(np.searchsorted(sp.time[known], signal.time, "right") - 1, 0)]
        return float(np.nanmedian(abs(signal.numbers.values - held)))

    return all(len(s.readings) for s in (pv, other, sp)) and 4 * distance(pv) < distance(other)


def _undecided(missing: list[str], candidates: list[Signal], signals: list[Signal]) -> LoopwrightError:
    what = " and which is ".join(_TITLES[role] for role in missing)
    flags = " and ".join(f"--{role}" for role in missing)
    if not candidates:
        message = (
            f"No column is left for {' or '.join(_TITLES[role] for role in missing)}: "
            f"the log has {listing(signals)}. "
            f"Export that tag too, or set {flags}."
        )
    else:
        message = (
            f"Cannot tell which is {what}. Set {flags} to the name or number of one of: "
            f"{listing(candidates)}."
        )
    return LoopwrightError("column_ambiguous", message, candidates=[signal.name for signal in candidates])
