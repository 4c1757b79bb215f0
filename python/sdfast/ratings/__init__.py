"""Agency ratings, ratings-implied expected loss (RIEL), risk premia and their regressions."""

from sdfast.ratings._columns import parse_ratings
from sdfast.ratings._formulas import default_intensity, riel
from sdfast.ratings._text import Rating, parse_rating

__all__ = ["Rating", "default_intensity", "parse_rating", "parse_ratings", "riel"]
