"""What every historian protocol provides, and the limits that all are held to."""

import os
import threading
import time
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from pydantic import Field

from tuning.errors import LoopwrightError
from tuning.logs.limits import MAX_ROWS
from tuning.schema import Schema

Answer = TypeVar("Answer")
MOST_FOUND = 50


class SourceError(LoopwrightError):
    status = 502


class Reading(NamedTuple):
    """`value` is a number, the name of a state, or None where the quality was bad."""

    time: datetime
    value: float | str | None


class FoundTag(NamedTuple):
    """`name` is what a loop's source tags take."""

    name: str
    description: str | None = None


class Matches(NamedTuple):
    tags: list[FoundTag]
    has_more: bool = False


def first_of(tags: list[FoundTag]) -> Matches:
    """From a search that stopped after more than MOST_FOUND."""
    return Matches(tags[:MOST_FOUND], len(tags) > MOST_FOUND)


@dataclass
class Window:
    """From `start` up to but not including `end`, to be read by `deadline` on the monotonic clock."""

    start: datetime
    end: datetime
    deadline: float
    on_tag: Callable[[], None] = lambda: None
    count: int = field(default=0, init=False)

    def seconds_left(self) -> float:
        if (left := self.deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left

    def admit(self, readings: int) -> None:
        self.seconds_left()
        self.count += readings
        if self.count > MAX_ROWS:
            raise SourceError(
                "too_large", f"The window holds more than {MAX_ROWS:,} values. Choose a shorter one."
            )


class Source(Schema):
    """A table of the configuration file. A field that ends in `_env` names a variable that holds a secret."""

    timeout: float = Field(60, gt=0, le=3600, description="Seconds for a whole pull.")

    @abstractmethod
    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        """Every reading of each tag in the window, and the last one before it.

        Raises rather than return a part.
        """

    @abstractmethod
    def find(self, text: str, window: Window) -> Matches:
        """The tags whose names hold the text, in any case. Only the window's deadline matters."""

    def search(self, text: str) -> Matches:
        """`find` within the time limit, with errors that users may see."""
        moment = datetime.now(UTC)
        return self._in_time(lambda: self.find(text, Window(moment, moment, time.monotonic() + self.timeout)))

    def fetch(
        self, tags: list[str], start: datetime, end: datetime, on_tag: Callable[[], None]
    ) -> dict[str, list[Reading]]:
        """`read` within the time limit, with errors that users may see."""
        window = Window(start, end, time.monotonic() + self.timeout, on_tag)
        return self._in_time(lambda: self.read(tags, window))

    def _in_time(self, ask: Callable[[], Answer]) -> Answer:
        answer: Future[Answer] = Future()

        def run() -> None:
            try:
                answer.set_result(ask())
            except Exception as error:
                answer.set_exception(error)

        # Drivers can block where no time-out of theirs applies, so the wait is ours.
        threading.Thread(target=run, daemon=True).start()
        try:
            return answer.result(self.timeout)
        except LoopwrightError as error:
            raise SourceError(error.code, self._without_secrets(error.message)) from None
        except TimeoutError:
            message = (
                f"The historian did not finish within {self.timeout:g} s. "
                "Check it, or choose a shorter window."
            )
            raise SourceError("source_timeout", message) from None
        except ImportError as error:
            message = (
                f"This source needs the package {error.name}. Ask the administrator to install its extra."
            )
            raise SourceError("source_misconfigured", message) from None
        except Exception as error:
            cause = getattr(error, "orig", None) or error
            said = self._without_secrets(f"{type(cause).__name__}: {cause}").splitlines()[0][:300]
            raise SourceError(
                "source_failed", f"Cannot read the historian ({said}). Check that it is up, and its settings."
            ) from None

    def _without_secrets(self, text: str) -> str:
        for name, variable in self:
            if name.endswith("_env") and variable and (value := os.environ.get(variable)):
                text = text.replace(value, "***").replace(quote(value, safe=""), "***")
        return text


def secret(variable: str | None) -> str | None:
    if variable and variable not in os.environ:
        raise SourceError(
            "source_misconfigured", f"The server lacks the environment variable {variable}. Set it there."
        )
    return os.environ[variable] if variable else None


def unknown_tag(tag: str) -> SourceError:
    remedy = "Search its tags for the right name."
    return SourceError("tag_unknown", f"The historian has no history for a tag {tag!r}. {remedy}")


def misconfigured(fault: str) -> SourceError:
    return SourceError("source_misconfigured", f"{fault} Ask the administrator to correct the source.")


def without_password(url: str) -> str:
    if ":" in url.partition("://")[2].rpartition("@")[0]:
        raise ValueError("keep the password out of the URL; name its environment variable in password_env")
    return url
