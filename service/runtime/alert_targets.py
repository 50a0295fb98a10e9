"""Where alerts go. Only the configuration file says, so no request can choose an address."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tuning.schema import Schema


class Webhook(Schema):
    url: str | None = Field(None, pattern="^https?://")
    url_env: str | None = Field(None, description="For an address that is itself a secret.")
    token_env: str | None = Field(None, description="For Bearer authentication.")
    ca_bundle: str | None = None

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if bool(self.url) == bool(self.url_env):
            raise ValueError("give a webhook either url or url_env")
        return self


class Email(Schema):
    host: str
    port: int = Field(587, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    password_env: str | None = None
    ca_bundle: str | None = None
    sender: str
    recipients: list[str] = Field(min_length=1)


class AlertTargets(Schema):
    base_url: str | None = Field(
        None, pattern="^https?://", description="Of the pages, as readers reach them."
    )
    silent_minutes: float = Field(
        30, gt=0, le=1e6, description="Without data, after which a source is missed."
    )
    webhooks: dict[str, Webhook] = Field(default_factory=dict)
    email: Email | None = None

    @model_validator(mode="after")
    def _has_a_link(self) -> Self:
        if (self.webhooks or self.email) and not self.base_url:
            raise ValueError("give base_url, so that each alert can link to its page")
        return self
