"""Rate-of-spread models, behind the protocol in `model`."""

from wildfire_gis.spread.fbp import Fbp
from wildfire_gis.spread.mallet import LoMallet
from wildfire_gis.spread.model import SpreadModel
from wildfire_gis.spread.rothermel import Rothermel

MODELS: dict[str, type[SpreadModel]] = {model.name: model for model in (LoMallet, Rothermel, Fbp)}
