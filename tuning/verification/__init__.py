"""An earlier result, and a log made after its advice was applied -> whether the loop does as predicted."""
