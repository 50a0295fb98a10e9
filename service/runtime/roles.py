"""Roles, and how a sign-in proxy's groups map to them."""

import ipaddress
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, IPvAnyNetwork, model_validator

from tuning.schema import Schema

Role = Literal["viewer", "engineer", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)


class Caller(NamedTuple):
    """`areas` are those whose loops an engineer may change; None is all of them."""

    name: str | None
    role: Role
    areas: tuple[str, ...] | None = None

    def is_at_least(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class Grant(Schema):
    role: Role
    areas: list[str] | None = Field(None, min_length=1, description="Whose loops an engineer may change.")

    @model_validator(mode="after")
    def _areas_of_an_engineer(self) -> Self:
        if self.areas and self.role != "engineer":
            raise ValueError("areas limit what an engineer may change; every role may look at all of them")
        return self


def _as_grant(given: Any) -> Any:
    return {"role": given} if isinstance(given, str) else given


class ProxySignIn(Schema):
    proxies: list[IPvAnyNetwork] = Field(
        min_length=1, description="The addresses whose headers are believed."
    )
    user_header: str = "X-Forwarded-User"
    groups_header: str = "X-Forwarded-Groups"
    roles: dict[str, Annotated[Grant, BeforeValidator(_as_grant)]] = Field(default_factory=dict)
    default_role: Role | None = Field(None, description="Of everyone who has signed in. Default: none.")

    def believes(self, host: str) -> bool:
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return False
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in self.proxies)

    def caller(self, name: str, groups: Iterable[str]) -> Caller | None:
        """With the highest role of those groups. None if they give no role."""
        grants = [self.roles[group] for group in groups if group in self.roles]
        grants += [Grant(role=self.default_role)] if self.default_role else []
        if not grants:
            return None
        role = max((grant.role for grant in grants), key=ROLES.index)
        limits = [grant.areas for grant in grants if grant.role == role]
        areas = sorted({area for named in limits for area in named or ()}) if all(limits) else None
        return Caller(name, role, tuple(areas) if areas else None)
