"""Whether an unknown name is another spelling of a known one."""

import re
from collections.abc import Callable, Collection, Iterable
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import takewhile

MIN_SIMILARITY = 0.8  # one wrong letter in five
MAX_NAME_LENGTH = 50  # comparing takes quadratic time

# Units, and words that many names share. They do not say which field is meant.
_STOP_WORD = re.compile(
    "(time|duration|sec|second|min|minute|window|list|value|max|top|full|to|in|of)?s?"
)
_REMARK = re.compile("(note|comment|remark|description)s?")


def misnamed(
    given: Collection[str], known: Collection[str], fits: Callable[[str, str], bool]
) -> tuple[str, str] | None:
    """The first unknown name that stands for a missing known one, and that one.

    `fits(name, meant)` says whether the value given under `name` would do for `meant`.
    """
    if missing := tuple(name for name in known if name not in given):
        for name in given:
            for meant in () if name in known else lookalikes(str(name), missing):
                if fits(name, meant):
                    return name, meant
    return None


@lru_cache(maxsize=4096)  # each item of a list asks the same
def lookalikes(name: str, known: tuple[str, ...]) -> tuple[str, ...]:
    """The known names that this one may stand for, the most similar first."""
    words = _words(name[:MAX_NAME_LENGTH])
    if any(map(_REMARK.fullmatch, words)):
        return ()
    found = [other for other in known if _resembles(words, _words(other))]
    return tuple(sorted(found, key=lambda other: -_similarity(words, _words(other))))


def _words(name: str) -> list[str]:
    """ "retrievalWindow2" as retrieval, window and 2."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def _resembles(words: list[str], known: list[str]) -> bool:
    """Misspelt, or the known name with more to it, or its keywords alone."""
    written, joined = "".join(words), "".join(known)
    keywords = [word for word in words if not _STOP_WORD.fullmatch(word)]
    if keywords in (["lane"], ["lanes"]):  # a word for too many things to tell by itself
        keywords = []
    return (
        _similarity(words, known) >= MIN_SIMILARITY
        or (len(joined) > 4 and joined in written)
        or all(any(_same_word(word, part) for word in words) for part in known)
        or (
            bool(keywords)
            and all(any(_same_word(word, part) for part in known) for word in keywords)
        )
    )


def _same_word(word: str, known: str) -> bool:
    """Also as a plural, cut short (accel), with another ending (arrive), or misspelt."""
    if word.removesuffix("s") == known.removesuffix("s"):
        return True
    shared = sum(takewhile(bool, map(str.__eq__, word, known)))
    return (
        3 <= shared == len(word)
        or shared >= max(4, len(word) - 3, len(known) - 3)
        or _similarity(word, known) >= MIN_SIMILARITY
    )


def _similarity(a: Iterable[str], b: Iterable[str]) -> float:
    a, b = "".join(a), "".join(b)
    swapped = len(a) > 3 and sorted(a) == sorted(b) and sum(map(str.__ne__, a, b)) == 2
    return max(SequenceMatcher(None, b, a).ratio(), MIN_SIMILARITY * swapped)
