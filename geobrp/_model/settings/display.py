"""How a plan is shown."""

from typing import Literal

from geobrp._model.validation import Validated


class Output(Validated):
    """How the plan reads.

    language: of the drivers' sheets: "en", "de", "es", "fr", "it", or the path of a TOML file of phrases.
    units: "km" or "miles", for what people read. Data files stay in km.
    """

    language: str = "en"
    units: Literal["km", "miles"] = "km"


class MapStyle(Validated):
    tiles: str = "none"
    attribution: str | None = None
