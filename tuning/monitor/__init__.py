"""Routine data -> loop health, and the segments worth fitting."""
