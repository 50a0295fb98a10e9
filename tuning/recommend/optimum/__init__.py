"""The constrained optimum: the least error integral within limits on Ms, jitter and overshoot."""
