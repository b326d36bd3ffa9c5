"""The demo as a starting point for scenarios of one's own."""

from collections.abc import Mapping

from geobrp._api.case import Case
from geobrp._base.errors import InputError
from geobrp._read.scenario_file import with_changes

_KEYS_THAT_RIDERS_IGNORE = {"targets.fill", "targets.column", "rules.unserved_bike_cost"}


class DemoCase(Case):
    """The demo plans for riders and charges what is needed. Both give way to a change that cannot work with them."""

    def with_changes(self, changes: Mapping[str, object]) -> Case:
        asked = _dotted(changes)
        making_way: dict[str, object] = {}
        if asked.get("rules.serve") == "all" and "rules.charging" not in asked:
            making_way["rules.charging"] = "full"
        if any(key.startswith("riders") for key in asked) or asked.get("rules.serve") == "riders":
            return super().with_changes({**changes, **making_way})
        if asked.keys() & _KEYS_THAT_RIDERS_IGNORE and "rules.serve" not in asked and not self._states_serve:
            making_way["rules.serve"] = "most"
        try:
            return super().with_changes({**changes, **making_way})
        except InputError:
            if "stations" not in changes or self.inputs.settings.riders is None:
                raise
        without_trips = super().with_changes({**changes, **making_way, "riders": None})
        return without_trips.with_warnings(["The demo's trips do not fit these stations, and are left out."])

    @property
    def _states_serve(self) -> bool:
        rules = self.inputs.values.get("rules")
        return isinstance(rules, Mapping) and "serve" in rules


def _dotted(changes: Mapping[str, object]) -> dict[str, object]:
    """With the keys of whole tables spelt out."""
    dotted = dict(changes)
    for name in ("rules", "targets"):
        table = with_changes({}, {name: changes.get(name)}).get(name)
        if isinstance(table, Mapping):
            dotted |= {f"{name}.{key}": value for key, value in table.items()}
    return dotted
