"""Calls the dashboard's callbacks as a browser would, for the load benchmark and the tests.

Channels, requests and receipts are explained in `callbacks.transport`.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

#: The path to which Dash posts every call of a callback.
CALLBACKS = "/_dash-update-component"
#: What a desktop browser reports about its window.
SCREEN = {"width": 1440, "touch": False}


class Visitor:
    """A simulated browser tab. It remembers the properties that responses have set, and sends them as state.

    `fetch` takes a path and a body to post, or None, and returns the status and the content.
    """

    def __init__(self, fetch: Callable[[str, Any], tuple[int, bytes]]) -> None:
        self._fetch = fetch
        self._callbacks = json.loads(fetch("/_dash-dependencies", None)[1])
        self.properties: dict[str, Any] = {"screen.data": SCREEN}
        self._patterned: dict[str, dict[str, Any]] = {}

    def open(self, address: str) -> None:
        """Load the page at `address`, which is relative to the app's base path."""
        self.call("route-request.data", {"address": address})

    def values(self) -> dict[str, str]:
        """Return the sidebar's settings as text, as a request holds them."""
        info = self.properties["sidebar-info.data"]
        values = {
            name: self.properties.get(f"{name}.value", info["link_values"].get(name, ""))
            for name in info["names"]
        }
        return {name: ",".join(value) if isinstance(value, list) else value for name, value in values.items()}

    def compare(self, **changes: Any) -> dict[str, Any]:
        """Solve on Compare with the sidebar's settings and these `changes`, and return the last receipt."""
        load_id = self.properties["sidebar-info.data"]["load_id"]
        request = {"values": self.values() | changes, "screen": SCREEN, "load_id": load_id}
        return self.ask("compare", request)

    def ask(self, channel: str, request: Mapping[str, Any]) -> dict[str, Any]:
        """Send a request and all its follow-ups to a gated callback, and return the last receipt."""
        while True:
            receipt = self.call(f"{channel}-request.data", request)[f"{channel}-receipt"]["data"]
            if "follow_up" not in receipt:
                return dict(receipt)
            request = {**request, **receipt["follow_up"]}

    def call(self, trigger: str, value: Any) -> dict[str, Any]:
        """Set the property `trigger` ("id.name"), and return what its server callback sets."""
        status, content = self._fetch(CALLBACKS, self.request(trigger, value))
        if status not in (200, 204):
            raise OSError(f"The server answered {status}: {content[:200]!r}")
        answer = json.loads(content or "{}")
        changed = answer.get("response", {}) | answer.get("sideUpdate", {})
        for identifier, properties in changed.items():
            self._remember(identifier, properties)
        return dict(changed)

    def request(self, trigger: str, value: Any) -> dict[str, Any]:
        """Set the property `trigger`, and return the body that Dash would post for its callback."""
        self.properties[trigger] = value
        callback = next(
            each
            for each in self._callbacks
            if not each["clientside_function"]
            and trigger in [f"{one['id']}.{one['property']}" for one in each["inputs"]]
        )
        named = [output.rsplit(".", 1) for output in callback["output"].strip(".").split("...")]
        outputs = [self._resolved(identifier, name, {}) for identifier, name in named]
        return {
            "output": callback["output"],
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            **{
                part: [self._resolved(one["id"], one["property"], self.properties) for one in callback[part]]
                for part in ("inputs", "state")
            },
            "changedPropIds": [trigger],
        }

    def _resolved(self, identifier: str, name: str, values: Mapping[str, Any]) -> Any:
        """Return a property with its value, in Dash's format. A pattern-matching id gives a list of them."""
        if not identifier.startswith("{"):
            return {"id": identifier, "property": name, "value": values.get(f"{identifier}.{name}")}
        pattern = json.loads(identifier)
        return [
            {"id": one, "property": name, "value": values.get(f"{key}.{name}")}
            for key, one in self._patterned.items()
            if set(one) == set(pattern) and all(pattern[part] in (["ALL"], one[part]) for part in one)
        ]

    def _remember(self, identifier: str, properties: Mapping[str, Any]) -> None:
        """Record a component's new properties, and those of the components among its new children."""
        if identifier == "view":
            self._patterned = {}
        elif identifier.endswith("-figures"):
            area = identifier.removesuffix("-figures")
            self._patterned = {key: one for key, one in self._patterned.items() if one.get("area") != area}
        self.properties |= {f"{identifier}.{name}": value for name, value in properties.items()}
        for inner in _components(properties.get("children")):
            key = inner.get("id")
            if isinstance(key, dict):
                key = json.dumps(key, sort_keys=True, separators=(",", ":"))
                self._patterned[key] = inner["id"]
            self.properties |= {f"{key}.{name}": value for name, value in inner.items()}


def _components(children: Any) -> Iterator[dict[str, Any]]:
    """Yield the properties of every component in a tree of serialized Dash components."""
    for child in children if isinstance(children, list) else [children]:
        if isinstance(child, dict) and "props" in child:
            yield child["props"]
            yield from _components(child["props"].get("children"))
