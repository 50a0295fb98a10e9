"""What goes wrong with the database itself, in words that blame no log."""

import errno
import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import OperationalError, TimeoutError

from tuning.errors import LoopwrightError

# SQLite says IOERR where it cannot grow its journal or its shared memory.
_SQLITE_NO_ROOM = {"SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "SQLITE_IOERR_TRUNCATE"}
_POSTGRES_NO_ROOM = "53100"
_SYSTEM_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class DatabaseAway(LoopwrightError):
    status = 503


class DiskFull(LoopwrightError):
    status = 503


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorname", None) in _SQLITE_NO_ROOM
    if isinstance(cause, OSError):
        return cause.errno in _SYSTEM_NO_ROOM
    return getattr(cause, "sqlstate", None) == _POSTGRES_NO_ROOM


def disk_full() -> DiskFull:
    message = "The disk is full or cannot be written, so this was not stored. Free some space and try again."
    return DiskFull("disk_full", message)


@contextmanager
def in_words() -> Iterator[None]:
    """The database's own text goes to the log, and not to clients."""
    try:
        yield
    except (OperationalError, TimeoutError) as error:
        logging.getLogger(__name__).error("The database failed: %s", getattr(error, "orig", error))
        if is_disk_full(error):
            raise disk_full() from None
        raise DatabaseAway(
            "database_unavailable", "The database is not answering. Try again shortly."
        ) from None
