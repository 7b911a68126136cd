"""Settings that are laid over a scenario whose own changes would undo them."""

from collections.abc import Mapping
from typing import Any

from des.scenario.layers import Layers, merged


def reconcile(layers: Layers) -> None:
    """A study's segments come before any changes of the user's own."""
    own = layers.settings.get("change", [])
    own = own if isinstance(own, list) else [own]
    if "change" in layers.settings:
        _lay_over(layers, own, layers.origin("change"))
    if layers.segments:
        _lay_over(layers, layers.segments, layers.study)
        layers.settings["change"] = [*layers.segments, *own]


def _lay_over(layers: Layers, changes: list[Any], origin: str) -> None:
    """A multiplier is carried into the new tables of changes that are dated by month, as segments
    are. For any other key that a lasting change sets again there is a warning."""
    lasting = [each for each in changes if isinstance(each, dict) and "to_year" not in each]
    for name, _, key in (dotted.partition(".") for dotted in layers.keys_after(origin)):
        section = layers.settings.get(name)
        if not isinstance(section, Mapping) or key not in section or not section.get("enabled", 1):
            continue
        for change in lasting:
            patches = change.get("set", change)
            patch = patches.get(name) if isinstance(patches, dict) else None
            if not isinstance(patch, dict) or name == "communities":
                continue
            if key == "multiplier" and key not in patch:
                patch |= {key: section[key]} if "kind" in patch and "from_month" in change else {}
            elif merged(name, {key: section[key]}, patch).get(key) != section[key]:
                layers.doubts.append(_undone(name, key, change, origin, origin == layers.study))
                break


def _undone(name: str, key: str, change: Mapping[str, Any], origin: str, is_study: bool) -> str:
    unit = "month" if "from_month" in change else "year"
    place = "in a file that extends it" if is_study else "after its last"
    remedy = f"give it in a [[change]] with from_month = 0, {place}"
    if (name, key) == ("net_migration", "rate"):
        remedy = f"set {name}.multiplier"
    return (
        f"{name}.{key} holds only until {unit} {change.get(f'from_{unit}')}, when {origin} sets it "
        f"again. For the whole run, {remedy}."
    )
