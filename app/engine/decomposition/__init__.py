"""The `decomposition` policy solves a dynamic programme for each resource, over time and units left."""

from app.engine.decomposition.bid_price_curves import BidPriceCurve, BidPriceCurves
from app.engine.decomposition.plan import fits_decomposition
from app.engine.decomposition.policy import DecompositionPolicy, make_decomposition

__all__ = [
    "BidPriceCurve",
    "BidPriceCurves",
    "DecompositionPolicy",
    "fits_decomposition",
    "make_decomposition",
]
