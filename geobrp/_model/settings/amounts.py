"""The ranges that numbers in settings keep to."""

from typing import Annotated

from pydantic import Field

# The upper bounds keep sums exact enough for the search; no real fleet comes near them.
Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]
