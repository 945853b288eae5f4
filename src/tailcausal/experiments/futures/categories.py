"""The category of each product."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers.networks.records import read_records
from tailcausal.support.files import naming

# The paper's table "Futures categories and corresponding asset codes".
_CODES = {
    "Oil crops": "a m OI p b RM y",
    "Precious metals": "ag au",
    "Nonferrous metals": "al bc cu ni pb sn zn ao",
    "Economic crops": "AP CF CJ CY PK SR",
    "Rubber & woods": "br fb nr ru sp",
    "Oil & gas": "bu fu lu pg sc",
    "Grains": "c cs",
    "Olefins": "eb l pp v",
    "Alcohols": "eg MA",
    "Inorganics": "FG SA UR SH",
    "Ferrous metals": "hc i rb SF SM ss",
    "Equity index": "IC IF IH IM",
    "Coals": "j jm",
    "Animals": "jd lh",
    "Novel materials": "lc si",
    "Aromatics": "PF TA PX",
    "Interest rates": "T TF TL TS",
    "Indices": "ec",
}
PAPER_CATEGORIES = {code: name for name, codes in _CODES.items() for code in codes.split()}


def category_table() -> pd.DataFrame:
    """The paper's table: one row a category, with its products' codes."""
    codes = [", ".join(codes.split()) for codes in _CODES.values()]
    source = "As published by Jiang, Richards, Huser and Bolin"
    return pd.DataFrame({"category": list(_CODES), "codes": codes, "data": source})


def read_categories(path: Path) -> dict[str, str]:
    """Each product's category, from a table with the columns product and category."""
    with naming(path):
        found = read_records(path, lambda headings: {"product", "category"} <= set(headings))
        if found is None:
            raise InputError("Categories need the columns product and category.")
        headings, rows = found
        categories: dict[str, str] = {}
        for row in rows:
            product, category = (row.cells[headings.index(h)] for h in ("product", "category"))
            if category and categories.setdefault(product, category) != category:
                raise InputError(f"Line {row.line} gives {product!r} a second category. Keep one.")
    return categories


def categorise(products: Iterable[str], categories: Mapping[str, str]) -> dict[str, str]:
    """The categories of these products. Vendors differ on the case of codes, so it is ignored."""
    folded = {product.casefold(): category for product, category in categories.items()}
    found = {p: categories.get(p, folded.get(p.casefold(), "")) for p in products}
    if unknown := [product for product, category in found.items() if not category]:
        raise InputError(
            f"No category for {listing(unknown)}. Add to a table of categories, or to exclude."
        )
    return found
