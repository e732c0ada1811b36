"""Calls the dashboard's callbacks as a browser would, for the load benchmark and the tests."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

CALLBACKS = "/_dash-update-component"
SCREEN = {"width": 1440, "touch": False}


class Visitor:
    """Remembers the properties that answers have set, and sends them back as state.

    `fetch` takes a path and a body to post, or None, and returns the status and the content.
    """

    def __init__(self, fetch: Callable[[str, Any], tuple[int, bytes]]) -> None:
        self._fetch = fetch
        self._callbacks = json.loads(fetch("/_dash-dependencies", None)[1])
        self.properties: dict[str, Any] = {"screen.data": SCREEN}
        self._patterned: dict[str, dict[str, Any]] = {}

    def open(self, address: str) -> None:
        self.call("route-request.data", {"address": address})

    def values(self) -> dict[str, str]:
        """The side panel's settings, as its request holds them."""
        link = self.properties["settings-link.data"]
        values = {
            name: self.properties.get(f"{name}.value", link["opened"].get(name, "")) for name in link["names"]
        }
        return {name: ",".join(value) if isinstance(value, list) else value for name, value in values.items()}

    def compare(self, **changes: Any) -> dict[str, Any]:
        """The last receipt."""
        visit = self.properties["settings-link.data"]["visit"]
        request = {"values": self.values() | changes, "screen": SCREEN, "visit": visit}
        return self.ask("compare", request)

    def ask(self, channel: str, request: Mapping[str, Any]) -> dict[str, Any]:
        """Asks until the receipt asks for no more."""
        while True:
            receipt = self.call(f"{channel}-request.data", request)[f"{channel}-answer"]["data"]
            if "again" not in receipt:
                return dict(receipt)
            request = {**request, **receipt["again"]}

    def call(self, trigger: str, value: Any) -> dict[str, Any]:
        """Sets a property, and returns what the server callback with that input has set in turn."""
        status, content = self._fetch(CALLBACKS, self.request(trigger, value))
        if status not in (200, 204):
            raise OSError(f"The server answered {status}: {content[:200]!r}")
        answer = json.loads(content or "{}")
        changed = answer.get("response", {}) | answer.get("sideUpdate", {})
        for identifier, properties in changed.items():
            self._note(identifier, properties)
        return dict(changed)

    def request(self, trigger: str, value: Any) -> dict[str, Any]:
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
        if not identifier.startswith("{"):
            return {"id": identifier, "property": name, "value": values.get(f"{identifier}.{name}")}
        pattern = json.loads(identifier)
        return [
            {"id": one, "property": name, "value": values.get(f"{key}.{name}")}
            for key, one in self._patterned.items()
            if set(one) == set(pattern) and all(pattern[part] in (["ALL"], one[part]) for part in one)
        ]

    def _note(self, identifier: str, properties: Mapping[str, Any]) -> None:
        board = identifier.removesuffix("-board")
        if identifier == "view" or board != identifier:
            others = {key: one for key, one in self._patterned.items() if one.get("board") != board}
            self._patterned = {} if identifier == "view" else others
        self.properties |= {f"{identifier}.{name}": value for name, value in properties.items()}
        for inner in _components(properties.get("children")):
            key = inner.get("id")
            if isinstance(key, dict):
                self._patterned[key := json.dumps(key, sort_keys=True, separators=(",", ":"))] = inner["id"]
            self.properties |= {f"{key}.{name}": value for name, value in inner.items()}


def _components(children: Any) -> Iterator[dict[str, Any]]:
    for child in children if isinstance(children, list) else [children]:
        if isinstance(child, dict) and "props" in child:
            yield child["props"]
            yield from _components(child["props"].get("children"))
