"""Pairing the country labels of two tables, on top of `sdfast.io.match_countries`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sdfast._checks import listing
from sdfast.io import match_countries


def link_labels(
    ours: pd.Index, theirs: pd.Index, aliases: Mapping[Any, str]
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """Map their labels to ours, and say why each of ours that is left over has no partner.

    Equal labels pair first, and the others by ISO3 code. Labels of one table that share a code
    may be different countries, so none of them pairs by it.
    """
    links = {label: label for label in ours.intersection(theirs)}
    left = ours.difference(theirs, sort=False)
    if left.empty:
        return links, {}
    our_codes, their_codes = _codes(ours, aliases), _codes(theirs, aliases)
    reasons = {}
    for label in left:
        code = our_codes[label]
        rivals = our_codes.index[our_codes == code].drop(label, errors="ignore")
        partners = their_codes.index[their_codes == code]
        if pd.isna(code):
            reasons[label] = "not a known country"
        elif partners.empty:
            reasons[label] = "absent"
        elif len(rivals):
            reasons[label] = f"shares the code {code} with {listing(rivals)}"
        elif len(partners) > 1:
            reasons[label] = f"fits each of {listing(partners)}"
        else:
            links[partners[0]] = label
    return links, reasons


def unknown_labels(labels: pd.Index, aliases: Mapping[Any, str]) -> pd.Index:
    """The labels that name no known country."""
    return labels[_codes(labels, aliases).isna()] if len(labels) else labels


def _codes(labels: pd.Index, aliases: Mapping[Any, str]) -> pd.Series:
    names = [str(aliases.get(label, label)) for label in labels]
    found = match_countries(list(dict.fromkeys(names)))
    return pd.Series(found.reindex(names).to_numpy(dtype=object, na_value=None), labels, object)
