"""The administrator's configuration: a TOML file, and the database and broker from the environment."""

import os
import tomllib
from pathlib import Path

from platformdirs import user_config_path, user_data_path
from pydantic import Field

from service.historians import AnySource
from service.historians.mqtt import MqttSource
from service.historians.qualities import QualityScheme
from service.runtime.alert_targets import AlertTargets
from service.runtime.roles import ProxySignIn
from tuning.errors import LoopwrightError
from tuning.schema import Schema


class Config(Schema):
    sources: dict[str, AnySource] = Field(default_factory=dict)
    retention_days: float | None = Field(
        None, gt=0, le=36_500, description="How long pushed samples are kept."
    )
    job_retention_days: float = Field(30, gt=0, le=36_500, description="How long finished jobs are listed.")
    push_quality: QualityScheme = Field(
        "opc_ua", description="The scheme of pushed qualities that are numbers."
    )
    max_queue: int = Field(10_000, ge=1, description="Unfinished jobs, beyond which the answer is 503.")
    max_waiting: int = Field(
        32, ge=1, description="Requests waiting for a fit, beyond which the answer is 503."
    )
    large_log_mb: float = Field(20, gt=0, description="A stored upload above this size becomes a job.")
    workers: int | None = Field(None, ge=1, le=60, description="Processes for fits, and as many for jobs.")
    lease_seconds: float = Field(30, ge=1, description="How soon the job of a dead worker runs again.")
    sign_in: ProxySignIn | None = Field(None, description="Take users from a sign-in proxy's headers.")
    approval: bool = Field(False, description="Settings are proposed by one person, and approved by another.")
    alerts: AlertTargets = Field(default_factory=AlertTargets)

    def is_pushed(self, source: str | None) -> bool:
        """Whether a loop with that source is read from the samples that are stored here."""
        return not source or isinstance(self.sources.get(source), MqttSource)


def load_config() -> Config:
    named = os.environ.get("LOOPWRIGHT_CONFIG")
    path = Path(named) if named else user_config_path("loopwright", appauthor=False) / "config.toml"
    if not named and not path.exists():
        return Config()
    try:
        return Config.parse(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        raise LoopwrightError("invalid_config", f"Correct the configuration file {path}: {error}") from None


def database_url(default_name: str = "loopwright.db") -> str:
    default = user_data_path("loopwright", appauthor=False) / default_name
    return os.environ.get("LOOPWRIGHT_DATABASE_URL") or f"sqlite:///{default}"


def broker_url() -> str | None:
    return os.environ.get("LOOPWRIGHT_BROKER_URL") or None
