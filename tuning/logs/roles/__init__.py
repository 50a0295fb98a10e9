"""Roles: which signal is the PV, the OP, the SP and the mode."""
