"""Errors of the use cases that HTTP tells apart from plain bad input."""

from tuning.errors import LoopwrightError


class NotFound(LoopwrightError):
    status = 404


class Conflict(LoopwrightError):
    status = 409
