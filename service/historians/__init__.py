"""Plant historians: one file a protocol. Those that can be asked for history are a `Source`."""

from typing import Annotated

from pydantic import Field

from service.historians.home_assistant import HomeAssistantSource
from service.historians.ignition import IgnitionSource
from service.historians.influxdb import InfluxSource
from service.historians.mqtt import MqttSource
from service.historians.opcua import OpcUaSource
from service.historians.pi import PiSource
from service.historians.prometheus import PrometheusSource
from service.historians.sql import SqlSource

AnySource = Annotated[
    HomeAssistantSource
    | IgnitionSource
    | InfluxSource
    | MqttSource
    | OpcUaSource
    | PiSource
    | PrometheusSource
    | SqlSource,
    Field(discriminator="kind"),
]
