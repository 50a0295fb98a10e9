"""AVEVA PI Web API."""

import re
import ssl
import time
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import quote

from pydantic import AfterValidator, Field

from service.historians.source import (
    MOST_FOUND,
    FoundTag,
    Matches,
    Reading,
    Source,
    SourceError,
    Window,
    first_of,
    misconfigured,
    secret,
    unknown_tag,
    without_password,
)

if TYPE_CHECKING:
    import httpx

_LARGEST_PAGE = 150_000
_RETRIED = (429, 502, 503, 504)
_RETRIES = 5
_NO_API = "No PI Web API answers at the source's url, which usually ends in /piwebapi."
_SEARCH_SYNTAX = re.compile(r'[-+&|(){}\[\]^"~:\\ ]')
_FIELDS = "Items.Timestamp;Items.Value;Items.Good;Items.Questionable;Items.Errors;WebException"


class PiSource(Source):
    kind: Literal["pi"]
    url: Annotated[str, AfterValidator(without_password)] = Field(description="https://HOST/piwebapi")
    server: str = Field(description="The data archive that holds the tags.")
    username: str | None = None
    password_env: str | None = None
    token_env: str | None = Field(None, description="For Bearer authentication.")
    ca_bundle: str | None = None
    page_size: int = Field(10_000, ge=2, le=_LARGEST_PAGE)

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self._client() as client:
            return {tag: self._history(client, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        with self._client() as client:
            archive = self._archive_in(_get(client, "dataservers", {}, "its list of archives", window))
            escaped = _SEARCH_SYNTAX.sub(r"\\\g<0>", text)
            query = {
                "dataserverwebid": archive["WebId"],
                "query": f"name:*{escaped}*",
                "maxCount": MOST_FOUND + 1,
            }
            points = _get(client, "points/search", query, "the search", window)
        if points is None:
            raise SourceError("source_failed", "This PI Web API cannot search. Type the tag's name.")
        return first_of(
            [FoundTag(point["Name"], point.get("Descriptor") or None) for point in points["Items"]]
        )

    def _client(self) -> "httpx.Client":
        import httpx

        token = secret(self.token_env)
        return httpx.Client(
            base_url=self.url,
            auth=(self.username, secret(self.password_env) or "") if self.username else None,
            headers={"X-Requested-With": "loopwright"}
            | ({"Authorization": f"Bearer {token}"} if token else {}),
            verify=ssl.create_default_context(cafile=self.ca_bundle),
            trust_env=False,
        )

    def _archive_in(self, archives: dict[str, Any] | None) -> dict[str, Any]:
        if not archives or "Items" not in archives:
            raise misconfigured(_NO_API)
        named = {archive["Name"].casefold(): archive for archive in archives["Items"]}
        if self.server.casefold() not in named:
            known = ", ".join(archive["Name"] for archive in named.values()) or "none"
            raise misconfigured(f"PI has no data archive {self.server!r}. It has: {known}.")
        return named[self.server.casefold()]

    def _check_settings(self, client: "httpx.Client", window: Window) -> None:
        """A wrong address or archive answers 404, as an unknown tag does. The list of archives tells."""
        import httpx

        with suppress(httpx.TransportError):
            answer = client.get("dataservers", timeout=window.seconds_left())
            if answer.status_code in (200, 404):  # not everyone may read the list
                self._archive_in(_json_in(answer))

    def _history(self, client: "httpx.Client", tag: str, window: Window) -> list[Reading]:
        point = _get(client, "points", {"path": f"\\\\{self.server}\\{tag}"}, repr(tag), window)
        if point is None:
            self._check_settings(client, window)
            raise unknown_tag(tag)
        route = f"streams/{quote(point['WebId'], safe='')}/recorded"
        start, end = (moment.isoformat().replace("+00:00", "Z") for moment in (window.start, window.end))

        def page(since: str, size: int, boundary: str) -> list[dict[str, Any]]:
            query = {"startTime": since, "endTime": end, "maxCount": size, "boundaryType": boundary}
            stream = _get(client, route, query | {"selectedFields": _FIELDS}, repr(tag), window)
            if stream is None:
                raise unknown_tag(tag)
            window.admit(len(stream["Items"]))
            return stream["Items"]

        readings = [r for r in map(_reading, page(start, 2, "Outside")[:1]) if r.time < window.start]
        size = self.page_size
        while len(items := page(start, size, "Inside")) >= size:
            # Stamps can repeat, so a page's last stamp is read again in full, by the server's own spelling
            # of it.
            last = items[-1]["Timestamp"]
            if whole := [item for item in items if item["Timestamp"] != last]:
                readings += map(_reading, whole)
                start = last
            elif size == _LARGEST_PAGE:
                raise SourceError(
                    "source_failed", f"{tag!r} has over {size:,} values at {last}. Choose another window."
                )
            else:
                size = min(2 * size, _LARGEST_PAGE)
        window.on_tag()
        return readings + [r for r in map(_reading, items) if r.time < window.end]


def _get(
    client: "httpx.Client", route: str, query: dict[str, Any], subject: str, window: Window
) -> dict[str, Any] | None:
    """None where there is no such thing."""
    import httpx

    for attempt in range(_RETRIES + 1):
        pause = 0.2 * 2**attempt
        try:
            answer = client.get(route, params=query, timeout=window.seconds_left())
        except httpx.TimeoutException:
            raise TimeoutError from None
        except (httpx.ReadError, httpx.RemoteProtocolError):
            if attempt == _RETRIES:
                raise
        else:
            if answer.status_code not in _RETRIED or attempt == _RETRIES:
                break
            asked = answer.headers.get("Retry-After", "")
            pause = float(asked) if asked.isdecimal() else pause
        time.sleep(min(pause, window.seconds_left()))
    if answer.status_code in (401, 403):
        raise SourceError(
            "source_refused", "PI refused the login. Ask the administrator to check its credentials."
        )
    if answer.status_code == 404:
        return None
    body = _json_in(answer)
    if answer.status_code == 200 and "html" in answer.headers.get("Content-Type", ""):
        raise misconfigured(_NO_API)
    # A page that broke off while streaming still comes with status 200.
    if answer.status_code != 200 or body.get("WebException") or not body:
        said = "; ".join(map(str, (body.get("WebException") or body).get("Errors") or ["no reason given"]))
        raise SourceError(
            "source_failed", f"PI failed on {subject} (HTTP {answer.status_code}: {said[:300]}). Try again."
        )
    return body


def _json_in(answer: "httpx.Response") -> dict[str, Any]:
    return answer.json() if "json" in answer.headers.get("Content-Type", "") else {}


def _reading(item: dict[str, Any]) -> Reading:
    value = item.get("Value")
    if isinstance(value, dict):  # a system state has a number too, which only looks like a measurement
        value = None if value.get("IsSystem") else value.get("Name")
    good = item.get("Good", True) and not item.get("Questionable") and not item.get("Errors")
    return Reading(datetime.fromisoformat(item["Timestamp"]), value if good else None)
