"""Routine data -> loop health, and the stretches worth fitting."""
