"""A workbook's number as text, with all of its digits and what its format says of it."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from rotorlife.tables.text.grid import STORED_POINT

# The built-in number formats of ECMA-376 that matter here, by a format that reads alike.
BUILT_IN_FORMATS = {
    **dict.fromkeys((2, 4, 39, 40), "0.00"),
    9: "0%",
    10: "0.00%",
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 46), "h:mm:ss"),
    **dict.fromkeys((45, 47), "mm:ss"),
    22: "yyyy-mm-dd h:mm",
}
DAY_ZERO, DAY_ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

_TOKENS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE)
_ELAPSED = re.compile(r"\[[hms]+\]")
_LONGEST_ELAPSED_DAYS = 10_000


@dataclass(frozen=True)
class _Format:
    """A format's code without its literal text, and the text before and after the number."""

    code: str
    before: str
    after: str


def number_text(value: float, number_format: str, day_zero: datetime = DAY_ZERO) -> str:
    form = _parsed(number_format)
    code = form.code
    has_date, has_time = "y" in code or "d" in code, "h" in code or "s" in code or "[m" in code
    if (has_date or has_time) and 0 <= value < 1e6:
        if value < (1 if has_date else _LONGEST_ELAPSED_DAYS):
            return clock_text(value * 86_400, shows_hours=has_date or "h" in code)
        # A day number this large holds the time to about a microsecond, and Excel shows ms.
        moment = day_zero + timedelta(milliseconds=round(value * 86_400e3))
        if not has_time and value.is_integer():
            return moment.date().isoformat()
        return moment.isoformat(" ", "milliseconds")
    if re.search(r"[0#],+(?![0#,])", code):
        return f"{value:.15g}, shown in thousands"
    digits = f"{value * 100:.15g}" if "%" in code else repr(value).removesuffix(".0")
    whole, _, fraction = digits.partition(".")
    if "e" not in digits + code:
        whole_code, _, fraction_code = code.partition(".")
        whole = whole.zfill(whole_code.count("0")) if whole.isdigit() else whole
        fraction = fraction.ljust(fraction_code.count("0"), "0")
    number = f"{whole}{STORED_POINT}{fraction}" if fraction else whole
    return f"{form.before}{number}{'%' * ('%' in code)}{form.after}"


def clock_text(seconds: float, *, shows_hours: bool = True) -> str:
    minutes, rest_us = divmod(round(seconds * 1e6), 60_000_000)
    first = f"{minutes // 60}:{minutes % 60:02}" if shows_hours or minutes >= 60 else minutes
    return f"{first}:{rest_us / 1e6:09.6f}"


@lru_cache(maxsize=256)
def _parsed(number_format: str) -> _Format:
    code, texts = "", ["", ""]
    for token in _TOKENS.findall(number_format[:255]):
        lower = token.lower()
        if token == ";":
            break
        if lower == "general":
            code += "#"
        elif _ELAPSED.fullmatch(lower) or (len(token) == 1 and lower in "0#?.,%@eymdhs"):
            code += lower
        elif token[0] not in "_*[":
            texts[bool(code)] += token.strip('"').removeprefix("\\")
    # Words are a unit or part of a code. Signs alone, such as a currency's, are ornament.
    before, after = (text if re.search(r"[^\W\d]|%", text) else "" for text in texts)
    return _Format(code, before, after)
