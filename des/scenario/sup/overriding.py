"""A study's later segments under the settings that its user has laid over it."""

from collections.abc import Mapping
from typing import Any

from des.scenario.layers import Layers, merged


def join_segments(layers: Layers) -> None:
    """They come before the user's own changes, and their new tables keep the user's multiplier."""
    settings, own = layers.settings, layers.settings.get("change", [])
    given = [
        dotted.split(".", 1)
        for dotted in layers.keys_from(layers.origins - {layers.study})
        if isinstance(section := settings.get(dotted.partition(".")[0]), Mapping)
        and section.get("enabled") is not False
    ]
    for name, key in (each for each in given if each[1] in settings[each[0]]):
        value = settings[name][key]
        for change in (each for each in layers.segments if name in each):
            patch: dict[str, Any] = change[name]
            if key == "multiplier":
                patch |= {key: value} if "kind" in patch else {}
            elif merged(name, {key: value}, patch).get(key) != value:
                layers.doubts.append(
                    f"{name}.{key} holds only until month {change['from_month']}, when a segment "
                    f"of {layers.study} sets it again. For the whole run, give it in a [[change]] "
                    "with from_month = 0."
                )
                break
    settings["change"] = [*layers.segments, *(own if isinstance(own, list) else [own])]
