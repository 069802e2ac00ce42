"""Names that single out one cycle, queue position or lane, such as "Cycle 3" or "left lane"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from headways.readers.core.column_names import look_up, role_of, unit_named

AXES = ("direction", "lane", "cycle", "position")
NUMBERED = ""
"""The axis of a number that does not say what it counts, as in "h1" or "3"."""

_TOKEN = re.compile(
    r"[(\[][^()\[\]]*[)\]]|\d+(?:st\b|nd\b|rd\b|th\b|e\b|er\b|[oa°]\b)?|车道|車道|周期|週期|辆车?|[^\W\d_]+"
)
ORDINAL = re.compile(r"(\d+)(st|nd|rd|th|e|er|[oaºª°])")
_DIGITS = "〇一二三四五六七八九"
_CHINESE_NUMBER = re.compile(f"(?<=[第期道])([{_DIGITS}]?十[{_DIGITS}]?|[{_DIGITS}])")
_FILLERS = {"no", "nr", "n", "num", "number", "第", "个", "号"}


@dataclass(frozen=True)
class GroupName:
    """A name taken apart: a label for each axis that it mentions, and the words that remain."""

    labels: dict[str, str]
    rest: str


@lru_cache(maxsize=4096)
def split_group(name: str) -> GroupName:
    """Split "Headway, lane 2 (s)" into the label 2 of a lane and the rest, "Headway (s)"."""
    tokens = _tokens(name)
    labels: dict[str, str] = {}
    index = 0
    while index < len(tokens):
        axis = _axis(tokens[index])
        found = _label_beside(tokens, index, axis) if axis and axis not in labels else None
        if axis and found:
            labels[axis], start, end = found
            tokens[start:end], index = [], start
        else:
            index += 1
    for token in list(tokens):
        side = look_up("lane_name", token)
        axis = "position" if ORDINAL.fullmatch(token) else NUMBERED if token.isdigit() else None
        if side:
            axis = "direction" if side[0] == "compass" else "lane"
        if axis is not None and axis not in labels:
            labels[axis] = _number(token) or token
            tokens.remove(token)
    return GroupName(labels, " ".join(tokens) if labels else name)


def varying_axes(names: list[str]) -> list[str]:
    """Return the axes along which a row of names has several labels."""
    groups = [split_group(name).labels for name in names if name]
    return [
        axis for axis in (*AXES, NUMBERED) if len({it[axis] for it in groups if axis in it}) > 1
    ]


def follower_in(label: str) -> str:
    """Return the place of the second vehicle in a pair such as 3-4, or an empty text."""
    pair = re.fullmatch(r"(\d{1,3}) ?[-–] ?(\d{1,3})", label)
    return pair[2] if pair and int(pair[2]) == int(pair[1]) + 1 else ""


def _in_digits(numeral: re.Match[str]) -> str:
    tens, ten, units = numeral[0].rpartition("十")
    return str(10 * (_DIGITS.index(tens or "一") if ten else 0) + _DIGITS.index(units))


def _tokens(name: str) -> list[str]:
    name = _CHINESE_NUMBER.sub(_in_digits, name[:200])
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    tokens = []
    for token in _TOKEN.findall(re.sub("(车道|車道|周期|週期|第)", r" \1 ", name)):
        # A unit or a format stays whole, and "(left lane)" does not.
        inner = _TOKEN.findall(token[1:-1]) if token[0] in "([" else []
        is_label = any(_axis(word) or look_up("lane_name", word) for word in inner)
        tokens += inner if is_label and not unit_named(token) else [token]
    return tokens


def _axis(word: str) -> str | None:
    found = ("position", 0) if word.startswith("辆") else role_of(word)
    return found[0] if found and found[0] in AXES else None


def _number(token: str) -> str | None:
    ordinal = ORDINAL.fullmatch(token)
    return ordinal[1] if ordinal else token if token.isdigit() else None


def _label_beside(tokens: list[str], index: int, axis: str) -> tuple[str, int, int] | None:
    """Find the label after or before the word for an axis; and which tokens both take up."""
    for step in (1, -1):
        at = index + step
        while 0 <= at < len(tokens) and tokens[at].lower() in _FILLERS:
            at += step
        if not 0 <= at < len(tokens):
            continue
        token, label = tokens[at], _number(tokens[at])
        if axis in ("lane", "direction") and (
            look_up("lane_name", token) or (step == 1 and re.fullmatch("[A-F]", token))
        ):
            label = token
        if label:
            at -= step == -1 and at > 0 and tokens[at - 1] == "第"
            return label, min(at, index), max(at, index) + 1
    return None
