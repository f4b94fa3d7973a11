"""XML without entities, and its fields as numbers and flags."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar
from xml.etree.ElementTree import Element

from attrs import frozen
from defusedxml import DefusedXmlException, ElementTree

from restow import files
from restow.errors import InputError
from restow.files.names import misnamed
from restow.files.numbers import readings

T = TypeVar("T")

# Both formats call a robot's figures so.
DRIVING = ("MaxAcceleration", "MaxDeceleration", "MaxVelocity", "TurnSpeed", "PodTransferTime")
# The fields that hold neither a number nor a flag.
TEXTS = ("Name", "NameLayout", "AisleLayoutType")
LISTS = (
    *("Bots", "Pods", "Elevators", "InputStations", "OutputStations", "Tiers", "Waypoints"),
    *("Semaphores", "Paths", "Queues", "Timings"),
)


def read_root(path: str | Path, tag: str) -> Element:
    try:
        root: Element = ElementTree.fromstring(files.read_text(path).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("declares a document type or entities, which are not read") from None
    except ElementTree.ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"line {error.position[0]}: not valid XML: {cause}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != tag:
        raise InputError(f"expected the root element {tag}, found {root.tag}")
    return root


def unknown_fields(element: Element, known: Collection[str], owner: str = "") -> dict[str, str]:
    """The attributes and children that the format does not have. A misnamed one is refused."""
    children = {child.tag: child for child in element}
    texts = element.attrib | {tag: (child.text or "").strip() for tag, child in children.items()}

    def fits(name: str, meant: str) -> bool:
        if meant in LISTS:
            return name in children and len(children[name]) > 0
        text = texts[name].lower()
        return bool(text if meant in TEXTS else text in ("true", "false") or readings(text))

    if slip := misnamed(texts, known, fits):
        raise Fields({}, owner).fault(slip[0], f'unknown field; did you mean "{slip[1]}"?')
    return {name: text for name, text in texts.items() if name not in known}


@frozen
class Fields:
    """Named texts. `owner` begins each message about them."""

    values: Mapping[str, str]
    owner: str = ""

    def fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.owner}{', ' if self.owner else ''}{name}: {cause}")

    def text(self, name: str, default: object = None) -> str:
        if name not in self.values and default is None:
            raise self.fault(name, "missing")
        return self.values.get(name, str(default)).strip()

    def number(self, name: str, default: float | None = None) -> float:
        text = self.text(name, default)
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.fault(name, f'expected a number such as 1.5, found "{text[:40]}"')

    def integer(self, name: str, default: int | None = None) -> int:
        if not (value := self.number(name, default)).is_integer():
            raise self.fault(name, f"expected a whole number, found {value}")
        return int(value)

    def flag(self, name: str, default: bool = False) -> bool:
        if (text := self.text(name, default).lower()) not in ("true", "false", "1", "0"):
            raise self.fault(name, f'expected true or false, found "{text[:40]}"')
        return text in ("true", "1")

    def make(self, kind: type[T], /, **values: object) -> T:
        try:
            return kind(**values)
        except InputError as error:
            raise InputError(f"{self.owner or kind.__name__}, {error}") from None

    def driving(self) -> dict[str, float]:
        """A robot's figures, which both formats spell alike."""
        return {
            "acceleration": self.number("MaxAcceleration"),
            "braking": self.number("MaxDeceleration"),
            "top_speed": self.number("MaxVelocity"),
            "full_turn": self.number("TurnSpeed"),
            "lift_time": self.number("PodTransferTime"),
        }

    def picking(self) -> dict[str, float | None]:
        return {
            "unit_time": self.number("ItemTransferTime"),
            "hold_time": self.number("ItemPickTime", 0) or None,
        }
