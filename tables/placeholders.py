"""The words that people and spreadsheets put in a cell that has no value, as patterns."""

import polars as pl

# These may mean "does not apply" as well as "not known".
NOT_APPLICABLE = r"n[./]?a\.?|not applicable|null|none|[-\u2010-\u2015\u2212]{1,3}"
# The same, and also the words for "not known" and a spreadsheet's errors.
NO_VALUE = (
    rf"{NOT_APPLICABLE}|\?+|unk\.?|unkn|unknown|u/k|n[./]?k\.?|tb[acd]|t\.b\.[acd]\.?|[+-]?nan|"
    r"missing|pending|no (data|records?)|not (known|available|recorded)|"
    r"#(n/a|div/0!|[a-z_]+[!?]|not_calculated)|err:[0-9]+"
)
# The same, and also ditto marks, which would otherwise be taken as a name.
NO_NAME = rf"{NO_VALUE}|\W+|ditto"
# A life that has no limit. A dash or "n/a" is not among them: it may mean that none is known.
UNLIMITED = (
    r"unlimited( life)?|unltd\.?|unlim\.?|no (life )?limit|not (life[ -])?limited|"
    r"infinite( life)?|infinity|\u221e|on[ -]cond(ition|\.)?|o/c"
)


def is_one_of(words: str, texts: pl.Expr) -> pl.Expr:
    """Whether each text is one of the words, in any case."""
    return texts.str.contains(f"(?i)^({words})$").fill_null(False)
