"""Why a log gets no advice, in words that name the cause and the remedy."""

from tuning.errors import Caution

_BUMP = "put the loop in manual, let PV settle, and step OP"
MESSAGES = {
    "no_op_move": (
        f"OP never moves, so the log says nothing about the process. To test it, {_BUMP}. "
        "If the log starts at the step, give the earlier OP with --op-before."
    ),
    "moved_in_gap": (
        "OP moved only during a long gap in the log, so the start of PV's response is missing. "
        "Export the log without the gap, or repeat the test."
    ),
    "too_few_samples": "Fewer than six good PV readings follow the first OP move. Log for longer, or faster.",
    "no_response": (
        "PV shows no response to OP that noise and drift could not explain. Check that both tags belong to "
        "this loop and that OP reaches the process, then repeat with larger steps, up and down."
    ),
    "no_setpoint_move": (
        "OP follows PV as a controller's output does, and the log shows no move of the setpoint. Such data "
        f"shows the inverse of the controller, not the process. Step the setpoint, or {_BUMP}. "
        "If this was a test, say what kind with --test."
    ),
    "start_unseen": (
        "The log seems to begin in the midst of a move, so it does not show how soon PV answers OP. If it "
        "begins at a step from rest, give the earlier OP with --op-before. Otherwise step the setpoint."
    ),
    "setpoint_not_reached": (
        "PV was still on its way to the setpoint when the log ended, so it shows nothing of the process "
        "where the loop will work. Log until PV has settled, then step the setpoint up and down."
    ),
    "no_test": (
        "OP moves all the time, with no clear steps, and explains little of PV, as in routine operation. "
        f"If the log holds a test, pick it out with --start and --end. Otherwise {_BUMP}."
    ),
    "unexplained_cycle": (
        "The loop cycles steadily, but the log does not show why: the cycle may come from outside. "
        "If you raised the gain of a P controller until it cycled, say so with --test ultimate."
    ),
    "no_steady_cycle": (
        "The log shows no steady cycle with OP in step with PV, as P control has at its ultimate gain. "
        "Turn integral and derivative action off, and log at least four even cycles."
    ),
    "relay_never_cycled": (
        "OP switched once and PV never came back, so the relay never cycled. "
        "Let PV settle first, centre the relay on the OP that holds it there, and run at least three cycles."
    ),
    "ruled_by_stiction": (
        "PV stands still while OP travels, and only then follows: the valve sticks, or has backlash. "
        "No tuning cures that. Have the valve serviced, then test again."
    ),
    "sign_conflict": (
        "PV moves against the direction that the relay or controller at work needs, so loads and not the "
        f"test must have moved it. Repeat the test when the plant is quiet, or {_BUMP}."
    ),
    "direction_unclear": (
        "Independent estimates disagree on whether PV rises or falls with OP, so the direction of action is "
        "unknown. Let PV settle first, then step OP up and down."
    ),
    "pv_leads_op": (
        "PV begins to move before OP does, so the log does not show the dead time. The two are probably "
        "stamped by different clocks, or OP is read back late. Log both from one source, and test again."
    ),
    "too_close": (
        "The model follows PV more closely than the sensor's noise allows, so one signal must be computed "
        "from the other. Check that --pv and --op name the measurement and the controller's output."
    ),
    "stretches_conflict": (
        "The tests show a process that acts in opposite directions, so they cannot be of one loop. "
        "Check the tags, or tune from one test at a time."
    ),
}


def refusal(code: str) -> Caution:
    return Caution(code, MESSAGES[code])
