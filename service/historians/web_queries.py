"""What the time-series databases share: a query over HTTP, and one signal out of the series that match."""

import ssl
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field

from service.historians.source import (
    Reading,
    Source,
    SourceError,
    Window,
    misconfigured,
    secret,
    without_password,
)

if TYPE_CHECKING:
    import httpx


class WebSource(Source):
    url: Annotated[str, AfterValidator(without_password)] = Field(description="Without the API's own path.")
    username: str | None = None
    password_env: str | None = None
    token_env: str | None = None
    ca_bundle: str | None = None

    def client(self, token_scheme: str) -> "httpx.Client":
        import httpx

        token = secret(self.token_env)
        return httpx.Client(
            base_url=self.url,
            auth=(self.username, secret(self.password_env) or "") if self.username else None,
            headers={"Authorization": f"{token_scheme} {token}"} if token else {},
            verify=ssl.create_default_context(cafile=self.ca_bundle),
            trust_env=False,
        )


def json_from(
    client: "httpx.Client", product: str, route: str, query: Mapping[str, Any], window: Window
) -> dict[str, Any]:
    import httpx

    try:
        answer = client.get(route, params=query, timeout=window.seconds_left())
    except httpx.TimeoutException:
        raise TimeoutError from None
    if answer.status_code in (401, 403):
        message = f"{product} refused the login. Ask the administrator to check its credentials."
        raise SourceError("source_refused", message)
    if "json" not in answer.headers.get("Content-Type", ""):
        raise misconfigured(f"No {product} answers at the source's url (HTTP {answer.status_code}).")
    body = answer.json()
    if not answer.is_success:
        raise query_failed(product, body.get("error") or body.get("message"))
    return body


def query_failed(product: str, cause: object) -> SourceError:
    return SourceError(
        "source_failed", f"{product} refused the query ({str(cause)[:300]}). Check the tag and the source."
    )


def one_signal(tag: str, series: Mapping[str, list[Reading]]) -> list[Reading]:
    """`series` are by the tag that would pick each alone. One may follow another, after a renaming."""
    ordered = sorted(
        (readings[0].time, readings[-1].time, name) for name, readings in series.items() if readings
    )
    for (_, end, name), (start, _, other) in pairwise(ordered):
        if start <= end:
            message = (
                f"{tag!r} matches several signals at once, such as {name!r} and {other!r}. Give one of those."
            )
            raise SourceError("tag_ambiguous", message)
    return [reading for *_, name in ordered for reading in series[name]]
