"""Which of a tag's values may hold during the shift, given its `:conditional` twin."""

import math
import operator
import re
from collections.abc import Iterable, Mapping

from geobrp._travel.osm.units import metres, tonnes
from geobrp._travel.vans import Occasion

# The keys that speak of a light goods vehicle, the most specific first.
MODES = ("goods", "motorcar", "motor_vehicle", "vehicle")

# A semicolon also parts the rules of opening hours, but no "@" follows those.
_NEXT_CLAUSE = re.compile(r";(?=[^;@()]*@)")
_COMPARISON = re.compile(r"(?:max)?(height|width|length|weight)(?:rating)?\s*(<=|>=|<|>)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# A van that states no size is taken to be an ordinary one.
_USUAL = {"height": 2.0, "width": 2.0, "length": 6.0, "weight": 3.5}


def possible_values(tags: Mapping[str, str], keys: Iterable[str], occasion: Occasion) -> list[str]:
    """Every value that may be the one in force at some time of the shift, with "" for none.

    Each of `keys` overrules those after it, and a conditional value overrules its plain one while it holds.
    """
    values = []
    for key in keys:
        if conditional := tags.get(f"{key}:conditional"):
            for clause in reversed(_NEXT_CLAUSE.split(conditional)):
                value, _, condition = clause.partition("@")
                verdicts = [holds(part, occasion) for part in re.split(r"(?i)\s+and\s+", condition)]
                if False not in verdicts:
                    values.append(value.strip())
                if all(verdicts):
                    return values
        if tags.get(key):
            return [*values, tags[key].strip()]
    return [*values, ""]


def holds(condition: str, occasion: Occasion) -> bool | None:
    """True if for every van throughout the shift, False if for none at any time of it, and otherwise None."""
    condition = condition.strip("() ")
    if found := _COMPARISON.fullmatch(condition):
        return _compares(found[1], found[2], found[3], occasion)
    if not occasion.shift.meets(condition).binds:
        return False
    return None if not condition or occasion.shift.meets(f"24/7; {condition} off").binds else True


def _compares(measure: str, sign: str, amount: str, occasion: Occasion) -> bool | None:
    bound = tonnes(amount) if measure == "weight" else metres(amount)
    verdicts = set()
    for size in (occasion.smallest, occasion.largest):
        stated = {"height": size.height_m, "width": size.width_m, "weight": size.weight_t}
        verdicts.add(_OPERATORS[sign](stated.get(measure) or _USUAL[measure], bound))
    return verdicts.pop() if len(verdicts) == 1 and math.isfinite(bound) else None
