"""What every use case works with."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, Self, TypeVar

from service.runtime.config import Config, database_url, load_config
from storage.database import Database

Result = TypeVar("Result")


class Compute(Protocol):
    """Calls a function, perhaps in another process."""

    def __call__(self, function: Callable[..., Result], *arguments: Any) -> Result: ...


def _here(function: Callable[..., Result], *arguments: Any) -> Result:
    return function(*arguments)


@dataclass
class Workspace:
    """A server replaces `compute` to move fits into other processes, and `wake` to start queued jobs.

    `samples` counts those that this process was sent, by what became of them.
    """

    database: Database
    config: Config
    compute: Compute = _here
    wake: Callable[[], None] = lambda: None
    samples: Counter[str] = field(default_factory=Counter)

    @classmethod
    def open(cls, url: str | None = None, *, must_exist: bool = False) -> Self:
        return cls(config=load_config(), database=Database(url or database_url(), must_exist=must_exist))

    def close(self) -> None:
        self.database.close()
