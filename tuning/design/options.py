"""Options that say what controller is wanted."""

from pydantic import Field

from tuning.models import Mode
from tuning.schema import Schema


class DesignOptions(Schema):
    mode: Mode = Field("PI", description="The controller's terms.")
    max_ms: float = Field(
        1.6, ge=1.05, le=5, description="Limit on peak sensitivity: 1.4 is very robust, 2 is aggressive."
    )
