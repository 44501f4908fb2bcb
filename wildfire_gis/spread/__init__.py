"""Rate-of-spread models, behind the protocol in `model`."""

from wildfire_gis.spread.mallet import LoMallet
from wildfire_gis.spread.model import SpreadModel
from wildfire_gis.spread.rothermel import Rothermel

MODELS: dict[str, type[SpreadModel]] = {LoMallet.name: LoMallet, Rothermel.name: Rothermel}
