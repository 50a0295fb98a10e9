"""OPC UA Historical Access, through asyncua."""

import asyncio
import re
import time
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal, Self, TypeVar
from urllib.parse import unquote

from pydantic import AfterValidator, Field, model_validator

from service.historians.opcua_history import history_of
from service.historians.source import (
    MOST_FOUND,
    FoundTag,
    Matches,
    Reading,
    Source,
    SourceError,
    Window,
    first_of,
    secret,
    unknown_tag,
    without_password,
)

Answer = TypeVar("Answer")
# An address space can be vast. A search gives what it has found by then.
_LONGEST_BROWSE = 20.0


class OpcUaSource(Source):
    """Tags are node ids, such as ns=2;s=FIC101.PV or nsu=urn:plant;s=FIC101.PV."""

    kind: Literal["opcua"]
    url: Annotated[str, AfterValidator(without_password)] = Field(description="opc.tcp://HOST:PORT")
    username: str | None = None
    password_env: str | None = None
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] | None = None
    certificate: str | None = None
    private_key: str | None = None
    server_certificate: str | None = Field(None, description="Pins the server's identity.")
    application_uri: str = "urn:loopwright:client"

    @model_validator(mode="after")
    def _whole_security(self) -> Self:
        parts = self.policy, self.certificate, self.private_key, self.server_certificate
        if any(parts) and not all(parts):
            raise ValueError("give policy, certificate, private_key and server_certificate together")
        return self

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        async def histories(client: Any) -> dict[str, list[Reading]]:
            # One node at a time: a server need only keep one continuation point.
            return {tag: await history_of(await _node(client, tag), tag, window) for tag in tags}

        return asyncio.run(asyncio.wait_for(self._ask(histories, window), window.seconds_left()))

    def find(self, text: str, window: Window) -> Matches:
        until = time.monotonic() + min(_LONGEST_BROWSE, window.seconds_left() / 2)
        browsing = self._ask(lambda client: _browse(client, text.casefold(), until), window)
        return asyncio.run(asyncio.wait_for(browsing, window.seconds_left()))

    async def _ask(self, question: Callable[[Any], Awaitable[Answer]], window: Window) -> Answer:
        from asyncua import Client, ua
        from asyncua.crypto import security_policies

        client = Client(self.url, timeout=window.seconds_left())
        client.application_uri = self.application_uri
        if self.username:
            client.set_user(self.username)
            client.set_password(secret(self.password_env) or "")
        if self.policy and self.certificate and self.private_key:
            policy = getattr(security_policies, f"SecurityPolicy{self.policy}")
            await client.set_security(
                policy, self.certificate, self.private_key, server_certificate=self.server_certificate
            )
        try:
            async with client:
                return await question(client)
        except (ua.uaerrors.BadUserAccessDenied, ua.uaerrors.BadIdentityTokenRejected):
            message = "The OPC UA server refused the login. Ask the administrator to check its credentials."
            raise SourceError("source_refused", message) from None


async def _node(client: Any, tag: str) -> Any:
    from asyncua import ua

    node_id = tag
    # asyncua would send a namespace's URI in a form that no read takes.
    if by_uri := re.fullmatch(r"nsu=([^;]*);(.*)", tag):
        namespaces = await client.get_namespace_array()
        uri = by_uri[1] if by_uri[1] in namespaces else unquote(by_uri[1])
        if uri not in namespaces:
            message = f"The server has no namespace {uri!r}. It has: {', '.join(namespaces)}."
            raise SourceError("tag_unknown", message)
        node_id = f"ns={namespaces.index(uri)};{by_uri[2]}"
    try:
        node = client.get_node(node_id)
        if isinstance(node.nodeid, ua.ExpandedNodeId):  # it names another server
            raise unknown_tag(tag)
        await node.read_browse_name()  # reading the history of an unknown node just gives nothing
    except (ua.UaStringParsingError, ua.uaerrors.BadNodeIdUnknown, ua.uaerrors.BadNodeIdInvalid):
        raise unknown_tag(tag) from None
    return node


async def _browse(client: Any, text: str, until: float) -> Matches:
    """Variables whose id or path holds the text. Their own children wait until all folders are seen."""
    from asyncua import ua

    folders: deque[tuple[Any, str]] = deque([(client.nodes.objects, "")])
    variables: deque[tuple[Any, str]] = deque()
    found: list[FoundTag] = []
    seen: set[str] = set()
    while (folders or variables) and len(found) <= MOST_FOUND:
        if time.monotonic() > until:
            return Matches(found, has_more=True)
        node, above = (folders or variables).popleft()
        for child in await node.get_children_descriptions():
            node_id, path = child.NodeId.to_string(), f"{above}/{child.DisplayName.Text}".lstrip("/")
            if node_id in seen or not node_id.startswith("ns="):  # the standard's own, or another server's
                continue
            seen.add(node_id)
            is_variable = child.NodeClass == ua.NodeClass.Variable
            (variables if is_variable else folders).append((client.get_node(node_id), path))
            if is_variable and (text in path.casefold() or text in node_id.casefold()):
                found.append(FoundTag(node_id, path))
    return first_of(found)
