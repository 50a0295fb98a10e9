"""What each verdict asks of the engineer, and how pressing it is."""

NEXT_STEP = {
    "sensor": "Have the sensor and its link checked. No tuning helps while the measurement is wrong.",
    "stiction": "The valve needs maintenance, not new gains. Confirm it with small steps in manual.",
    "oscillating": (
        "Put the loop in manual for a few cycles. If the cycle stops, retune from a test; "
        "if it goes on, it comes from outside, so look at loops with the same period."
    ),
    "saturated": (
        "The valve has run out of travel. Check its size, the setpoint and the load; tuning will not help."
    ),
    "manual": "Ask the operators why it is not in automatic, and mend that.",
    "sluggish": "Run a step test and retune: the loop could reject upsets much sooner.",
    "undecided": "Log PV, OP and SP for longer in automatic, without compression, and give the dead time.",
    "healthy": "Nothing to do.",
}
TEST_THE_VALVE = "Test the valve before any tuning: in manual, step OP a little at a time, both ways."
MOVE_THE_SETPOINT = (
    "To check the valve, step the setpoint a little, up and back a few times, and assess that data."
)
BY_CAUSE: dict[str | None, str] = {
    "tuning": "Retune from the model: the present settings are too near instability.",
    "outside": "Leave the tuning alone, and look for the source among loops with the same period.",
}
# Added to the share of the error that retuning would save, which is at most 1.
URGENCY = {
    "sensor": 3.0,
    "stiction": 2.6,
    "oscillating": 2.4,
    "saturated": 1.8,
    "sluggish": 1.4,
    "manual": 1.2,
}
