"""A loop's history in words."""

from service.schemas.analyses import SettingEvent, TestEvent
from service.schemas.verifications import VerificationEntry
from tuning.presenting.wording import model_line, settings_line

_ORIGINS = {"refit": "Refit", "found": "Found test", "historian": "Pulled test", "unit": "Test with its unit"}


def event_line(event: TestEvent | SettingEvent) -> str:
    """One entry of a loop's history."""
    if event["type"] == "settings":
        return f"Settings applied: {settings_line(event['settings']) if event['settings'] else ''}"
    what = _ORIGINS.get(event["origin"], "Test")
    if not event["model"]:
        return f"{what} {event['id']}: no model ({', '.join(event['warning_codes']).replace('_', ' ')})"
    what = f"{what} {event['id']}{', withdrawn' if event['withdrawn'] else ''}"
    return f"{what}: {event['grade'] or 'no'} fit, {model_line(event['model'])}"


def verification_line(found: VerificationEntry) -> str:
    cause = f". {found['slip']['message']}" if found["slip"] else ""
    return f"Verification {found['id']}: {found['verdict'].replace('_', ' ')}{cause}"
