"""Plant historians: one file a protocol, behind `Source`. We only ever read from them."""

from typing import Annotated

from pydantic import Field

from service.historians.home_assistant import HomeAssistantSource
from service.historians.ignition import IgnitionSource
from service.historians.opcua import OpcUaSource
from service.historians.pi import PiSource
from service.historians.sql import SqlSource

AnySource = Annotated[
    HomeAssistantSource | IgnitionSource | OpcUaSource | PiSource | SqlSource, Field(discriminator="kind")
]
