"""The app without a browser: a client that sends what a page would."""

import json
import re
from urllib.parse import urlsplit

import httpx

PASSWORD = "four words do well"


def app_of(settings):
    """Build an app in this process, and return its Flask server."""
    from glucoscope.pages.app_factory import create_app

    return create_app(settings).server


def location(address):
    parts = urlsplit(address)
    return {"path": parts.path, "search": f"?{parts.query}", "width": 1280, "zone": "Europe/Berlin", "visit": 1}


def components(tree):
    """Yield the properties of each component with an id."""
    if isinstance(tree, dict) and "id" in tree.get("props", {}):
        yield tree["props"]
    for part in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from components(part)


def _pattern(text):
    return json.loads(text) if text.startswith("{") else text


def _fits(pattern, given):
    if not (isinstance(pattern, dict) and isinstance(given, dict)):
        return pattern == given
    return pattern.keys() == given.keys() and all(isinstance(v, list) or given[k] == v for k, v in pattern.items())


class Client(httpx.Client):
    """One browser, on a Flask app or on the address of a running one."""

    def __init__(self, app, *, address="127.0.0.1", base_url="http://127.0.0.1:8050", **options):
        if isinstance(app, str):
            base_url = app
        else:
            options["transport"] = httpx.WSGITransport(app, remote_addr=address)
        super().__init__(base_url=base_url, timeout=120, trust_env=False, verify=False, **options)
        self.callbacks = []

    def submit(self, page, action, **fields):
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get(page).text)[1]
        return self.post(action, data={"csrf_token": token, **fields})

    def sign_in(self, name, password=PASSWORD):
        return self.submit("/sign-in", "/sign-in", name=name, password=password)

    def join(self, link, password=PASSWORD, **more):
        path = urlsplit(link).path
        return self.submit(path, path, password=password, again=password, **more)

    def load_callbacks(self):
        if not self.callbacks:
            self.callbacks = [one for one in self.get("/_dash-dependencies").json() if not one["clientside_function"]]
        return self.callbacks

    def callback_for(self, component_id, name):
        for one in self.load_callbacks():
            if any(_fits(_pattern(each["id"]), component_id) and each["property"] == name for each in one["inputs"]):
                return one
        return None

    def call(self, component_id, name, value, shown=(), callback=None):
        """Change a property. `shown` has the properties of the page's other components."""
        callback = callback or self.callback_for(component_id, name)
        shown = [{"id": component_id, name: value}, *(one for one in shown if one["id"] != component_id)]

        def resolve(wanted):
            pattern, name = _pattern(wanted["id"]), wanted["property"]
            if isinstance(pattern, dict):
                pattern = {key: component_id[key] if one == ["MATCH"] else one for key, one in pattern.items()}
            found = [
                {"id": one["id"], "property": name, "value": one.get(name)}
                for one in shown
                if _fits(pattern, one["id"])
            ]
            many = isinstance(pattern, dict) and ["ALL"] in pattern.values()
            return found if many else found[0] if found else {"id": pattern, "property": name}

        body = {key: list(map(resolve, callback[key])) for key in ("inputs", "state")}
        if not callback.get("no_output"):
            named = [one.rsplit(".", 1) for one in callback["output"].strip(".").split("...")]
            outputs = [resolve({"id": one, "property": name}) for one, name in named]
            body["outputs"] = outputs if callback["output"].startswith("..") else outputs[0]
        text_id = component_id
        if isinstance(component_id, dict):
            text_id = json.dumps(component_id, sort_keys=True, separators=(",", ":"))
        body |= {"output": callback["output"], "changedPropIds": [f"{text_id}.{name}"]}
        return self.post("/_dash-update-component", json=body)

    def draw(self, address):
        return self.call("router", "location", location(address))

    def see(self, address):
        """Return all that a page holds, as text."""
        return said(self.draw(address))

    def press(self, form, target, **fields):
        shown = [{"id": {"field": form, "target": target, "name": key}, "value": one} for key, one in fields.items()]
        return said(self.call({"button": form, "target": target}, "n_clicks", 1, shown))

    def import_upload(self, token, address="/", name="export.csv"):
        shown = [{"id": "router", "location": location(address)}, *components(self.draw(address).json())]
        return self.call("drop", "batch", {"files": [{"name": name, "token": token}]}, shown)

    def drop(self, content, address="/", name="export.csv"):
        """Drop a file on a page, and return what the app answers."""
        sent = self.post("/_upload", content=content)
        return said(self.import_upload(sent.json()["token"], address, name)) if sent.is_success else sent.text


def said(response):
    is_json = response.headers.get("content-type") == "application/json" and response.content
    return json.dumps(response.json(), ensure_ascii=False) if is_json else response.text


def person_in(answer):
    return re.search(r"person=([0-9a-f]{16})", answer)[1]


def link_in(answer):
    return re.search(r"https?://[^/\s]+/join/[\w-]+", answer)[0]
