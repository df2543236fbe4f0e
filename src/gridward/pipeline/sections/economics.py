"""How money now is weighed against money a year."""

from typing import Annotated

from pydantic import Field

from gridward.economics import Economics
from gridward.pipeline.schema import Section, Text


class EconomicsSection(Section):
    currency: Annotated[Text, Field(max_length=20)] | None = None
    """The name of the money that every cost and price is in. It is only a label."""
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = 0.07
    """A year, net of inflation, as a share: 0.07 is 7%."""
    years: Annotated[float, Field(ge=1, le=1000)] = 40.0
    """The years of benefit in a present value, and the life of a measure that states none."""

    @property
    def terms(self) -> Economics:
        return Economics(self.discount_rate, self.years)
