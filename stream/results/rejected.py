"""What is said of input that was not applied."""

from pydantic import Field

from stream.results.base import Result


class Rejected(Result):
    """A record that was refused."""

    source: str = Field(description="FILE:LINE, or TOPIC:PARTITION:OFFSET.")
    reason: str = Field(description="The record, the field and the cause.")
