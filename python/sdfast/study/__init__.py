"""A whole country-risk study: an index with its diagnostics, from Python or from a TOML file."""

from sdfast.study._pipeline import run_spec
from sdfast.study._run import run_study
from sdfast.study._study import Study

__all__ = ["Study", "run_spec", "run_study"]
