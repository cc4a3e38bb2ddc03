"""Asks a dashboard for pages as a browser would, without one, and keeps every byte that comes back."""

import base64
import io
import json
import re
import zipfile
import zlib
from urllib.parse import urlsplit

import numpy as np

UPDATE = "/_dash-update-component"


class Crawler:
    """`send(method, path, **options)` makes a request. `received` maps each request to the text of its answer."""

    def __init__(self, send):
        self.send, self.received = send, {}
        self.callbacks = server_callbacks(send)

    def page(self, address):
        """Draw a page, and then call every callback whose inputs it holds. Returns the addresses that it links to."""
        parts = urlsplit(address)
        location = {"path": parts.path, "search": f"?{parts.query}" if parts.query else ""}
        router = next(c for c in self.callbacks if c["inputs"][0]["id"] == "location")
        text = self.call(router, {"location": {"data": location}}, address)
        components = {node["id"]: node for node in nodes(json.loads(text)) if isinstance(node.get("id"), str)}
        for callback in self.callbacks:
            if callback is not router and all(wanted["id"] in components for wanted in callback["inputs"]):
                self.call(callback, components, f"{address} {callback['inputs'][0]['id']}")
        return {node["href"] for node in nodes(json.loads(text)) if isinstance(node.get("href"), str)}

    def call(self, callback, components, label):
        def filled(wanted):
            if wanted["id"].startswith("{"):
                return []
            name, prop = wanted["id"], wanted["property"]
            return {"id": name, "property": prop, "value": components.get(name, {}).get(prop)}

        first = callback["inputs"][0]
        body = request_body(callback, filled, [(first["id"], first["property"])])
        self.received[label] = self.send("POST", UPDATE, json=body).text
        return self.received[label]

    def download(self, address):
        """Fetch a file, and unpack it if it is an archive."""
        answer = self.send("GET", address)
        self.received[address] = unpacked(answer.data).decode(errors="replace")
        return answer.status_code


def server_callbacks(send):
    return [callback for callback in send("GET", "/_dash-dependencies").json if not callback["clientside_function"]]


def outputs_of(callback):
    """In the form of its inputs: each an "id" and a "property"."""
    written = [] if callback["no_output"] else callback["output"].strip(".").split("...")
    return [dict(zip(("id", "property"), one.rsplit(".", 1), strict=True)) for one in written]


def request_body(callback, filled, causes):
    """What Dash posts. `filled` gives what the page holds for an input or output. `causes` are ids with properties."""
    outputs = [filled(wanted) for wanted in outputs_of(callback)]
    return {
        "output": callback["output"],
        "outputs": outputs if callback["output"].startswith("..") or not outputs else outputs[0],
        "inputs": [filled(wanted) for wanted in callback["inputs"]],
        "state": [filled(wanted) for wanted in callback["state"]],
        "changedPropIds": [f"{_as_key(own)}.{name}" for own, name in causes],
    }


def _as_key(component_id):
    is_plain = isinstance(component_id, str)
    return component_id if is_plain else json.dumps(component_id, sort_keys=True, separators=(",", ":"))


def unpacked(content):
    if content.startswith(b"%PDF"):
        pages = re.findall(rb"/FlateDecode \] /Length \d+\s*>>\s*stream\n(.*?)endstream", content, re.DOTALL)
        drawing = b"".join(map(zlib.decompress, pages))
        words = re.findall(rb"\((.*?)\) Tj", drawing)
        assert words, "The PDF's text could not be read."
        return b" ".join(words)
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"\n".join(unpacked(archive.read(name)) for name in archive.namelist())


def nodes(tree):
    """Every dictionary in a JSON tree."""
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from nodes(child)


def numbers_in(text):
    """Every decimal number in a text, those in Plotly's packed arrays included."""
    text = text.replace("\\u002f", "/")
    found = [np.array(re.findall(r"-?\d+\.\d{3,}", text), dtype=float)]
    for kind, packed in re.findall(r'"dtype": ?"(f[48])", ?"bdata": ?"([^"]*)"', text):
        found.append(np.frombuffer(base64.b64decode(packed), dtype=kind))
    return np.concatenate(found)
