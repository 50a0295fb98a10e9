"""How large a log may be."""

from tuning.errors import LoopwrightError

MAX_BYTES = 200 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000
MAX_ENTRIES = 10_000
MAX_NAME = 400  # characters; a nested name is copied into each of those below it
OBJECT_COST = 5  # a value as a Python object takes the room of so many cells
BLOCK = 2**22  # bytes that are inflated at a time


class TooLarge(LoopwrightError):
    status = 413


def _refuse(excess: str) -> TooLarge:
    return TooLarge("too_large", f"The log has more than {excess}. Export a shorter window or fewer tags.")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise _refuse(f"{MAX_BYTES >> 20} MB, counted after decompression")


def check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise _refuse(f"{MAX_ROWS:,} rows")
    if columns > MAX_COLUMNS:
        raise _refuse(f"{MAX_COLUMNS:,} columns or tags")
    check_cells(rows * columns)


def check_cells(count: int, cost: int = 1) -> None:
    """Each takes `cost` times the usual room."""
    if count * cost > MAX_CELLS:
        raise _refuse(f"{MAX_CELLS // cost:,} cells")


def check_name(name: str) -> None:
    if len(name) > MAX_NAME:
        raise TooLarge("too_large", f"A signal's name has more than {MAX_NAME} characters. Shorten it.")


def check_entries(count: int) -> None:
    if count > MAX_ENTRIES:
        raise TooLarge("too_large", f"The zip has more than {MAX_ENTRIES:,} entries. Split it.")
