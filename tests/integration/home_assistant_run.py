"""Run by Home Assistant's own Python: its thermostat heats a simulated room, and its recorder notes that."""

import asyncio
import sys

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.components.recorder import get_instance
from homeassistant.helpers import recorder
from homeassistant.setup import async_setup_component

THERMOSTAT = {
    "platform": "generic_thermostat",
    "name": "hall",
    "heater": "input_boolean.boiler",
    "target_sensor": "sensor.hall",
    "target_temp": 20,
    "initial_hvac_mode": "heat",
}


async def main(folder):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    recorder.async_initialize_recorder(hass)
    parts = {"homeassistant": {}, "recorder": {}, "input_boolean": {"boiler": {}}, "climate": [THERMOSTAT]}
    for name in parts:
        assert await async_setup_component(hass, name, parts), name
    await hass.async_start()
    for temperature in (21, 18, 19, 22):
        hass.states.async_set("sensor.hall", temperature)
        await hass.async_block_till_done()
    await get_instance(hass).async_block_till_done()
    await hass.async_stop()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
