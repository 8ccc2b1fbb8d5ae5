"""A stand-in for a Nightscout site, on loopback, that answers as version 1 of the API is documented to."""

import json
import operator
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "reader-0123456789abcdef"
_TESTS = {"$gte": operator.ge, "$gt": operator.gt, "$lte": operator.le, "$lt": operator.lt}


def unix_ms(moment):
    return round(moment.replace(tzinfo=UTC).timestamp() * 1000)


def iso(moment):
    return f"{moment.isoformat(timespec='milliseconds')}Z"


def entries(last, values, *, every_min=5, **more):
    """Entries that end at a time in UTC."""
    times = [last - timedelta(minutes=every_min * back) for back in reversed(range(len(values)))]
    return [
        {"type": "sgv", "sgv": int(value), "date": unix_ms(moment), "dateString": iso(moment), "utcOffset": 0, **more}
        for moment, value in zip(times, values, strict=True)
    ]


def profile(start="1970-01-01T00:00:00.000Z", *, basal=(("00:00", 1), ("12:00", 2)), **more):
    rates = [{"time": clock, "value": rate} for clock, rate in basal]
    usual = {"timezone": "UTC", "units": "mg/dl", "basal": rates, "carbratio": 10, "sens": 50, "dia": 5} | more
    return {"defaultProfile": "Usual", "startDate": start, "store": {"Usual": usual, "Ill": usual | {"basal": 3}}}


class StandIn:
    def __init__(self):
        self.address, self.token = "", TOKEN
        self.entries, self.treatments = [], []
        self.profiles, self.units = [], "mg/dl"
        self.most = 10**6  # What it sends at once, whatever the count.
        self.requests = []
        self.fault = lambda path: None  # May give a status, headers and a body to answer with instead.

    def answer(self, target):
        self.requests.append(target)
        if fault := self.fault(target):
            return fault
        url = urlsplit(target)
        query = dict(parse_qsl(url.query))
        kinds = {"entries": (self.entries, "date", int), "treatments": (self.treatments, "created_at", str)}
        if (name := url.path.removeprefix("/api/v1/").removesuffix(".json")) not in (*kinds, "profile", "status"):
            return 404, {}, "<html>Not found</html>"
        if self.token and query.get("token") != self.token:
            return 401, {}, '{"status": 401, "message": "Unauthorized"}'
        if name == "status":
            return 200, {}, json.dumps({"status": "ok", "apiEnabled": True, "settings": {"units": self.units}})
        if name == "profile":
            newest_first = sorted(self.profiles, key=operator.itemgetter("startDate"), reverse=True)
            return 200, {}, json.dumps(newest_first[: int(query.get("count", 10))])
        records, key, kind = kinds[name]
        for field in ("type", "eventType"):
            if wanted := query.get(f"find[{field}]"):
                records = [record for record in records if record.get(field) == wanted]
        bounds = [(test, kind(query[word])) for op, test in _TESTS.items() if (word := f"find[{key}][{op}]") in query]
        four_days_ago = datetime.now(UTC).replace(tzinfo=None) - timedelta(days=4)
        bounds = bounds or [(operator.ge, unix_ms(four_days_ago) if kind is int else iso(four_days_ago))]
        found = [record for record in records if all(test(record[key], bound) for test, bound in bounds)]
        found.sort(key=operator.itemgetter(key), reverse=True)
        return 200, {}, json.dumps(found[: min(self.most, int(query.get("count", 10)))])


@contextmanager
def stand_in():
    site = StandIn()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = site.answer(self.path)
            with suppress(OSError):  # The client may have stopped waiting.
                self.send_response(status)
                for name, value in {"Content-Length": len(body.encode()), **headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        site.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield site
        server.shutdown()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
