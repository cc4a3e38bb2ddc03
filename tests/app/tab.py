"""A browser tab without a browser: it holds a page's components, and calls the server's callbacks as Dash would.

Scripts do not run, so what they would send, such as a click on the map, is given with `set`. Jobs run at once.
"""

import base64
import io
import json
from urllib.parse import quote, urlsplit

import numpy as np
import pandas as pd

from icpp_app.pages import frame
from icpp_app.ui.navigation import NAVIGATE, TOAST
from icpp_app.ui.uploads import UPLOADED
from tests.app.draining import drain
from tests.app.web.crawler import UPDATE, nodes, outputs_of, request_body, server_callbacks
from tests.app.web.test_access import Person

MATCH = '["MATCH"]'
FAULT = "This is a fault in ICPP"


class Tab:
    """The tab of the person called `name`. `toast` is the last passing message. Jobs wait unless it `runs_jobs`."""

    def __init__(self, app, name=None):
        self.app, self.send = app, Person(app, name).send
        self.root = self.send("GET", "/_dash-layout").json
        self.callbacks = server_callbacks(self.send)
        self.address = self.toast = None
        self.runs_jobs = True

    def open(self, address):
        if self.runs_jobs:
            drain(self.app.jobs)
        self.address, parts = address, urlsplit(address)
        self.set(frame.LOCATION, data={"path": parts.path, "search": f"?{parts.query}" if parts.query else ""})
        assert FAULT not in self.text
        return self

    def set(self, component_id, **props):
        self.by_id(component_id).update(props)
        self._fire([(component_id, name) for name in props], [])

    def click(self, label):
        """Press the first button, or follow the first link, that has this text or title."""
        found = self._labelled(label, "Button", "Link", "A")
        if "href" in found:
            self.open(found["href"])
        else:
            assert not found.get("disabled"), f"{label} is disabled."
            self.set(found["id"], n_clicks=(found.get("n_clicks") or 0) + 1)

    def fill(self, label, value):
        """Type in the field with this label, or choose the option that starts with `value`."""
        field = self._labelled(label, "Div")
        control = next(props for props in _components(field) if "id" in props)
        if "options" in control:
            starting = [own for text, own in _options(control) if text.startswith(value)]
            assert starting, f"{label} offers only {_options(control)}."
            value = starting[0]
        self.set(control["id"], value=value)

    def options(self, label):
        return [text for props in _components(self._labelled(label, "Div")) for text, _ in _options(props)]

    def upload(self, label, content, name):
        """Send a file by the upload button or drop zone with these words."""
        target = next(p for p in _components(self.page) if "data-upload" in p and label in words(p["children"]))
        target = json.loads(target["data-upload"])
        answer = self.send("POST", f"{target['address']}&name={quote(name)}", data=content)
        assert answer.status_code == 200, answer.text
        self.set(UPLOADED, data={"kind": target["kind"], **answer.json})

    def download(self, label):
        """The table in the CSV file behind a link."""
        answer = self.send("GET", self._labelled(label, "A")["href"])
        assert answer.status_code == 200, answer.text
        return pd.read_csv(io.BytesIO(answer.data), dtype=str, keep_default_na=False)

    @property
    def page(self):
        return self.by_id(frame.PAGE)

    @property
    def text(self):
        return words(self.page.get("children"))

    def table(self, label):
        """The words in the table with this label. Rows that only unfold another are left out."""
        rows = [node["props"] for node in nodes(self._labelled(label, "Div", "Table")) if node.get("type") == "Tr"]
        head, *body = ([words(cell) for cell in row["children"]] for row in rows)
        return pd.DataFrame([row for row in body if len(row) == len(head)], columns=head)

    def traces(self, name):
        """The traces with this name in the page's charts, with their packed arrays unpacked."""
        figures = [props["figure"] for props in _components(self.page) if props.get("figure")]
        named = [trace for figure in figures for trace in figure["data"] if trace.get("name") == name]
        return [{key: _unpacked(value) for key, value in trace.items()} for trace in named]

    def by_id(self, component_id):
        return next(props for props in _components(self.root) if props.get("id") == component_id)

    def _labelled(self, label, *kinds):
        for node in nodes(self.page):
            if node.get("type") in kinds and "props" in node:
                props = node["props"]
                own_words = None if node["type"] == "Div" else words(props.get("children"))
                if label in (props.get("aria-label"), props.get("title"), own_words):
                    return props
        raise AssertionError(f"Nothing is labelled “{label}” in: {self.text}")

    def _fire(self, changed, appeared):
        """Call each callback that has a `changed` input, and the first call of those whose components `appeared`."""
        for callback in self.callbacks:
            inputs = callback["inputs"]
            causes = [(own, name) for own, name in changed if any(_names(each, own, name) for each in inputs)]
            is_new = any(_fits(each["id"], own) for each in inputs for own in appeared)
            if causes or (is_new and not callback["prevent_initial_call"]):
                for others in self._turns(callback):
                    self._call(callback, causes, others)

    def _turns(self, callback):
        """For each call, the ids to pass over. A plain input calls once for each component that an output matches."""
        if MATCH not in callback["output"] or any(MATCH in each["id"] for each in callback["inputs"]):
            return [[]]
        pattern = outputs_of(callback)[0]["id"]
        ids = [props["id"] for props in _components(self.root) if "id" in props and _fits(pattern, props["id"])]
        return [[other for other in ids if other != own] for own in ids]

    def _call(self, callback, causes, others):
        present = [props for props in _components(self.root) if "id" in props and props["id"] not in others]

        def filled(wanted):
            name = wanted["property"]
            found = [props for props in present if _fits(wanted["id"], props["id"])]
            found = [{"id": props["id"], "property": name, "value": props.get(name)} for props in found]
            return found if '["ALL"]' in wanted["id"] else next(iter(found), None)

        if None in map(filled, [*outputs_of(callback), *callback["inputs"], *callback["state"]]):
            assert not causes, f"{causes} needs a component that is not on the page."
            return
        answer = self.send("POST", UPDATE, json=request_body(callback, filled, causes))
        assert answer.status_code in (200, 204), answer.text
        if answer.status_code == 200:
            self._take(answer.json, causes)

    def _take(self, answer, causes):
        updates = answer.get("response", {}) | answer.get("sideUpdate", {})
        if TOAST in updates:
            self.toast = updates.pop(TOAST)["data"]["text"]
            assert FAULT not in self.toast
        if NAVIGATE in updates:
            self.open(updates[NAVIGATE]["data"]["address"] or self.address)
            return
        changed, appeared = [], []
        for key, props in updates.items():
            own = json.loads(key) if key.startswith("{") else key
            self.by_id(own).update(props)
            changed += [(own, name) for name in props if (own, name) not in causes]
            appeared += [new["id"] for new in _components(props) if "id" in new]
        self._fire(changed, appeared)


def words(content):
    """The text of components, with one space between their parts."""
    if isinstance(content, dict):
        return words(content.get("props", {}).get("children"))
    parts = map(words, content) if isinstance(content, list) else ["" if content is None else str(content)]
    return " ".join(" ".join(parts).split())


def _components(tree):
    """The properties of every component in a tree. Figures and stored data hold none, and are large."""
    if isinstance(tree, dict) and "namespace" in tree:
        yield tree["props"]
        yield from _components(tree["props"].get("children"))
    elif isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from _components(child)


def _options(props):
    listed = props.get("options", [])
    return [(words(each["label"]), each["value"]) if isinstance(each, dict) else (each, each) for each in listed]


def _names(wanted, component_id, name):
    return wanted["property"] == name and _fits(wanted["id"], component_id)


def _fits(pattern, component_id):
    if isinstance(component_id, str) or not pattern.startswith("{"):
        return pattern == component_id
    parts = json.loads(pattern)
    is_alike = parts.keys() == component_id.keys()
    return is_alike and all(isinstance(part, list) or part == component_id[key] for key, part in parts.items())


def _unpacked(value):
    is_packed = isinstance(value, dict) and "bdata" in value
    return np.frombuffer(base64.b64decode(value["bdata"]), dtype=value["dtype"]) if is_packed else value
