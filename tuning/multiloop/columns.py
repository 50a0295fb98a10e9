"""How a request names the columns of several loops."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from tuning.schema import split_commas

MAX_LOOPS = 6
Names = Annotated[list[str], BeforeValidator(split_commas), Field(min_length=2, max_length=MAX_LOOPS)]
