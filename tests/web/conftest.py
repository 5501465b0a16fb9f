import base64
import json
import urllib.error
import urllib.request
from types import SimpleNamespace

import pytest

from tests.support.brokers import best_broker
from tests.support.mqtt import Flow
from tests.support.peers import free_port
from tests.support.plants import PASSWORD, USERS, press


@pytest.fixture(scope="module")
def plant(shared_bench):
    """A bridge with users and a console, its broker, and an emulated sign on a serial port."""
    broker = shared_bench.keep(best_broker(shared_bench.folder)).start()
    sign, port = shared_bench.emulator("migra", "--size", "192x32"), free_port()
    top = (
        f"mqtt: {{url: '{broker.url}'}}\nweb: {{listen: '127.0.0.1:{port}', allow_anonymous: false}}\n{USERS}"
    )
    bridge = shared_bench.bridge(press(top, sign.url))
    bridge.says("connected to the broker")
    url = f"http://127.0.0.1:{port}"

    def ask(method, path, body=None, user="operator", headers=None):
        login = base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()
        given = {"Content-Type": "application/json", **({"Authorization": f"Basic {login}"} if user else {})}
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(url + path, data, given | (headers or {}), method=method)
        try:
            response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=20)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            content = response.read()
        is_json = response.headers.get_content_type() == "application/json"
        return response.status, json.loads(content) if is_json else content

    flow = shared_bench.keep(Flow(broker.port))
    return SimpleNamespace(url=url, sign=sign, bridge=bridge, flow=flow, ask=ask)
