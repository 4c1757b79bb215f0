"""A fit's tables and its summary."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sdfast.errors import InputError
from sdfast.probit._estimation import Estimate
from sdfast.probit._prediction import error_deviation

if TYPE_CHECKING:
    from sdfast.probit._fit import ProbitFit

_ERRORS = {
    "oim": "from the Hessian",
    "opg": "from the outer product of the scores",
    "robust": "clustered by entity",
}


def check_share(name: str, value: Any) -> float:
    """Return `value` as a float if it is strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be between 0 and 1, such as 0.05, not {value!r}.")
    return float(value)


def _wald(values: np.ndarray, errors: np.ndarray, alpha: float = 0.05) -> dict[str, np.ndarray]:
    from scipy.special import ndtr, ndtri

    errors = np.where(errors > 0, errors, np.nan)
    margin = -ndtri(check_share("alpha", alpha) / 2) * errors
    return {
        "estimate": values,
        "std_error": errors,
        "z": values / errors,
        "pvalue": 2 * ndtr(-np.abs(values / errors)),
        "lower": values - margin,
        "upper": values + margin,
    }


def estimates(found: Estimate, errors: pd.Series, alpha: float = 0.05) -> pd.DataFrame:
    """Estimates with their tests and intervals."""
    sigmas, rhos = found.structure.sigmas, found.structure.rhos
    table = _wald(found.params, errors.to_numpy(), alpha)
    # The null of sigma = 0 lies on the boundary, where z is not normal.
    table["pvalue"][sigmas] = np.nan
    table["lower"][sigmas] = np.maximum(table["lower"][sigmas], 0)
    rho = found.params[rhos]
    for end in ("lower", "upper"):
        table[end][rhos] = np.tanh(np.arctanh(rho) + (table[end][rhos] - rho) / (1 - rho**2))
    return pd.DataFrame(table, index=errors.index)


def with_constant(table: pd.DataFrame, found: Estimate, covariance: np.ndarray) -> pd.DataFrame:
    """The same table with the first cut point moved into a constant."""
    slopes, cuts = found.structure.slopes, found.structure.cuts
    unit = np.eye(len(found.params))
    change = np.vstack([-unit[cuts][:1], unit[cuts] - unit[cuts][0]])
    errors = np.sqrt(np.diag(change @ covariance @ change.T))
    names = ["const", *(f"threshold{j}" for j in range(1, len(change)))]
    for name in set(names) & set(table.index):
        raise InputError(f"The regressor {name!r} has the name of a parameter. Rename it.")
    moved = pd.DataFrame(_wald(change @ found.params, errors), index=names)
    parts = [moved.iloc[:1], table.iloc[slopes], moved.iloc[1:], table.iloc[cuts.stop :]]
    return pd.concat(parts).rename_axis(table.index.name)


def marginal_effects(found: Estimate, covariance: np.ndarray) -> pd.DataFrame:
    """Average marginal effects, with standard errors by the delta method."""
    structure, sample = found.structure, found.structure.sample

    def effects(params: np.ndarray) -> np.ndarray:
        deviation = error_deviation(structure, params, sample.group[sample.entity])[:, None]
        index = sample.design @ params[structure.slopes]
        ends = (structure.edges(params) - index[:, None]) / deviation
        density = (np.exp(-0.5 * ends**2) / deviation).mean(axis=0) / np.sqrt(2 * np.pi)
        return np.outer(params[structure.slopes], -np.diff(density)).ravel()

    values = effects(found.params)
    jacobian = np.zeros((len(values), len(found.params)))
    for j, step in enumerate(np.diag(1e-6 * np.sqrt(np.nan_to_num(np.diag(covariance))))):
        if step[j] > 0:
            change = effects(found.params + step) - effects(found.params - step)
            jacobian[:, j] = change / (2 * step[j])
    errors = np.sqrt(((jacobian @ covariance) * jacobian).sum(axis=1))
    rows = pd.MultiIndex.from_product(
        [sample.names, sample.categories], names=["regressor", "category"]
    )
    return pd.DataFrame(_wald(values, errors), index=rows)


def number(value: float) -> str:
    """Four decimals, or three figures where those would hide the value."""
    if np.isnan(value):
        return ""
    return f"{value:.4f}" if value == 0 or 0.01 <= abs(value) < 1e6 else f"{value:.2e}"


def paragraphs(texts: Iterable[str]) -> list[str]:
    """Each text wrapped for a terminal."""
    return [textwrap.fill(text, 96, subsequent_indent="  ") for text in texts]


def as_text(table: pd.DataFrame, **decimals: int) -> str:
    """A table for a summary, with blanks for missing values. `decimals` go by column."""
    cells = table.astype(object)
    for name, column in table.select_dtypes("float").items():
        places = decimals.get(str(name))
        cells[name] = [
            number(value) if places is None or np.isnan(value) else f"{value:.{places}f}"
            for value in column
        ]
    text = cells.reset_index().to_string(index=False).splitlines()
    if table.index.nlevels == 1 and table.index.dtype.kind == "O":
        text = cells.rename_axis(None).to_string().splitlines()
    return "\n".join(line.rstrip() for line in text)


def describe(fit: ProbitFit, found: Estimate, table: pd.DataFrame) -> str:
    """The summary of a fit."""
    sample = found.structure.sample
    kind = f"type {fit.type}: " if fit.type else ""
    title = f"Ordered probit of {sample.outcome} ({kind}effects {fit.effects}, AR(1) {fit.ar1})"
    size = f"{fit.nobs:,} rows"
    size += "" if sample.entities is None else f" of {fit.n_entities:,} entities"
    size += f", {fit.n_dropped:,} left out" if fit.n_dropped else ""
    if found.structure.pooled:
        method = "Exact likelihood"
    elif fit.method == "ghk":
        method = f"GHK, {fit.draws:,} draws, seed {fit.seed}, {fit.llf_error:.2g} from quadrature"
    else:
        method = f"Quadrature, checked to {fit.llf_error:.0e}"
    lines = [
        title,
        f"{size}; categories {' < '.join(map(str, fit.categories))}",
        f"Log-likelihood {fit.llf:.4f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}",
    ]
    if fit.converged:
        lines.append(f"{method}; standard errors {_ERRORS[fit.cov_type]}")
        table = table.rename(columns={"lower": "2.5%", "upper": "97.5%"})
    else:
        lines.insert(0, "NOT CONVERGED: the values below are the last tried, not estimates")
        table = table[["estimate"]].rename(columns={"estimate": "last value"})
    body = ["\n".join(paragraphs(lines)), as_text(table, z=2, pvalue=4)]
    return "\n\n".join([*body, "\n".join(paragraphs(fit.notes))]).rstrip()
