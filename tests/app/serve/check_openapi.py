"""Holds a running server to the OpenAPI file that it serves, in both directions."""

import json
import urllib.error
import urllib.parse
import urllib.request
from typing import Any

import jsonschema
from served_scan import TOKEN, URL, ServedScan, soon

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(path: str, token: str = TOKEN, **query: str) -> Any:
    request = urllib.request.Request(f"{URL}{path}?{urllib.parse.urlencode(query)}", headers={"Authorization": f"Bearer {token}"})
    try:
        return direct.open(request, timeout=30)
    except urllib.error.HTTPError as refusal:
        return refusal


def results(path: str) -> Any:
    try:
        return json.load(get(path)).get("results")
    except urllib.error.URLError:
        return None


def hold(value: Any, schema: Any) -> None:
    """Checks a value, and that the file names each of its fields, unless it refers to the manual for more."""
    jsonschema.Draft202012Validator({**schema, "components": api["components"]}).validate(value)
    named = followed(schema)
    if "properties" in named and "output.md" not in named.get("description", ""):
        assert set(value) <= set(named["properties"]), set(value) - set(named["properties"])
        assert value.get("results", True), value
        for item in value.get("results", []):
            hold(item, named["properties"]["results"]["items"])


def followed(node: Any) -> Any:
    if "$ref" not in node:
        return node
    _, _, kind, name = node["$ref"].split("/")
    return api["components"][kind][name]


def check_stream(reply: Any, schema: Any, awaited: set[str]) -> None:
    for line in reply:
        if line.startswith(b"data: "):
            event = json.loads(line[6:])
            hold(event, schema)
            awaited.discard(event["type"])
        if not awaited:
            return
    raise AssertionError(f"the stream ended without {awaited}")


def check_route(path: str, operation: Any) -> None:
    parameters = [each for each in map(followed, operation.get("parameters", [])) if each["in"] == "query"]
    assert [each["name"] for each in parameters] == routes.get(path, []), path
    path = path.replace("{name}", results("/v1/captures")[0]["name"] + ".sigmf-data")
    assert get(path, token="wrong").status == 401, path
    needed = {each["name"]: each["example"] for each in parameters if each.get("required")}
    if path == "/v1/history/channels":
        needed = {"width": "10k", "count": "1"}
    reply = get(path, **needed)
    assert reply.status == 200, (path, reply.read())
    schema = operation["responses"]["200"]["content"][reply.headers.get_content_type()].get("schema")
    if schema and path == "/v1/events":
        check_stream(reply, schema, {"report", "emission", "explanation"})
        check_stream(get(path, types="spectrum,heartbeat"), schema, {"spectrum", "heartbeat"})
    elif schema:
        hold(json.load(reply), schema)
    for each in parameters:
        # An example may lie outside this scan's band, but it must be understood. Nonsense must be refused by name.
        example = get(path, **needed | {each["name"]: each["example"]})
        assert example.status in (200, 422) or each["name"] == "plan", (path, each["name"], example.read())
        if each["name"] == "emitter":
            continue  # Any word may be a name.
        refusal = json.load(get(path, **needed | {each["name"]: "nonsense"}))
        hold(refusal, followed(operation["responses"]["default"])["content"]["application/json"]["schema"])
        assert refusal["error"].startswith(each["name"]), refusal


with ServedScan("--db", "h.db", "--explain", "433.87M", "--calibration-db", "-40"):
    for filled in ("/v1/captures", "/v1/history/emitters", "/v1/history/emissions", "/v1/alerts"):
        soon(filled, lambda: results(filled))
    soon("two seconds of history", lambda: results("/v1/history/holes")[0]["duration_s"] >= 2)
    api, routes = json.load(get("/openapi.json")), json.load(get("/v1"))["routes"]
    assert set(api["paths"]) == {"/", *routes}
    for route, methods in api["paths"].items():
        assert list(methods) == ["get"]
        check_route(route, methods["get"])
    assert "sensitivity_dbm" in results("/v1/history/holes")[0]
