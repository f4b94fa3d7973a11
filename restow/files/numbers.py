"""Numbers as spreadsheets write them, with a decimal point or comma and grouped digits."""

import math
import re
import unicodedata

# The commonest spelling, unless it has three decimals, where the point might group digits.
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,17}))?")


def _pattern(mark: str, groupers: str) -> re.Pattern[str]:
    integer = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{groupers} '\u2019][0-9]{{3}})+"
    return re.compile(
        rf"([-+]?)(?=[{mark}]?[0-9])({integer})?(?:[{mark}]([0-9]*))?([eE][-+]?[0-9]+)?"
    )


_SPELLINGS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The finite number that the text is under each decimal mark that fits it."""
    if plain := _PLAIN.fullmatch(text):
        return {".": float(text)} if plain[1] else dict.fromkeys(".,", int(text))
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    found = {}
    for mark, pattern in _SPELLINGS.items():
        if len(text) < 100 and (match := pattern.fullmatch(text)):
            sign, integer, decimals, exponent = match.groups("")
            value = float(f"{sign}0{re.sub('[^0-9]', '', integer)}.{decimals}{exponent}")
            if math.isfinite(value):
                found[mark] = int(value) if value.is_integer() and abs(value) < 2**53 else value
    return found
