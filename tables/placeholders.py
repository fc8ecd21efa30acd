"""The words that people and spreadsheets put in a cell that has no value."""

import polars as pl

# These may mean "does not apply" as well as "not known".
_NOT_APPLICABLE = r"n[./]?a\.?|not applicable|null|none|[-\u2010-\u2015\u2212]{1,3}"
_NOT_KNOWN = (
    r"\?+|unk\.?|unkn|unknown|u/k|n[./]?k\.?|tb[acd]|t\.b\.[acd]\.?|[+-]?nan|missing|pending|"
    r"no (data|records?)|not (known|available|recorded)|#[a-z/0_]+[!?]?|err:[0-9]+"
)


def is_not_applicable(texts: pl.Expr) -> pl.Expr:
    return texts.str.contains(f"(?i)^({_NOT_APPLICABLE})$").fill_null(False)


def is_placeholder(texts: pl.Expr) -> pl.Expr:
    """Whether each text is n/a, a dash, a word for "not known", or a spreadsheet's error."""
    return texts.str.contains(f"(?i)^({_NOT_APPLICABLE}|{_NOT_KNOWN})$").fill_null(False)
