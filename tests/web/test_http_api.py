import ssl
import struct

import aiohttp
import pytest

from tests.support.certificates import make_pair
from tests.support.peers import free_port
from tests.support.plants import PASSWORD, press

SPEED = "/api/points/press/variables/speed"


def test_a_write_reaches_the_sign_and_reads_back(plant):
    status, result = plant.ask("PUT", SPEED, 77)
    assert (status, result["status"]) == (200, "confirmed")
    assert plant.ask("GET", SPEED, user="viewer")[1]["value"] == 77
    plant.flow.sees("press/variables/speed", "77")


def test_a_payload_written_for_mqtt_means_the_same_whatever_its_content_type(plant):
    header, as_curl_does = (
        "/api/points/press/fields/header",
        {"Content-Type": "application/x-www-form-urlencoded"},
    )
    assert plant.ask("PUT", header, {"value": "Hi", "id": 7}, headers=as_curl_does)[0] == 200
    assert plant.ask("GET", header)[1]["value"] == "Hi"
    assert plant.ask("PUT", header, b"{A} B", headers=as_curl_does)[0] == 200
    assert plant.ask("GET", header)[1]["value"] == "{A} B"


def test_several_points_at_once_and_an_action(plant):
    assert plant.ask("POST", "/api/signs/press", {"variables": {"speed": 1, "temp": 2.5}})[0] == 200
    assert plant.ask("POST", "/api/signs/press/actions/increment", {"name": "speed", "by": 4})[0] == 200
    values = {point["path"]: point["value"] for point in plant.ask("GET", "/api/signs/press")[1]["points"]}
    assert (values["press/variables/speed"], values["press/variables/temp"]) == (5, 2.5)


@pytest.mark.parametrize(
    ("method", "path", "body", "keywords", "status"),
    [
        ("GET", SPEED, None, {"user": None}, 401),
        ("GET", "/metrics", None, {"user": "nobody"}, 401),
        ("PUT", SPEED, 1, {"user": "viewer"}, 403),
        ("POST", "/api/signs/press/actions/clear", {}, {"user": "viewer"}, 403),
        ("PUT", SPEED, 1, {"headers": {"Origin": "http://other.example"}}, 403),
        ("GET", SPEED, None, {"headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        ("GET", SPEED, None, {"headers": {"Host": "other.example"}}, 421),
        ("PUT", SPEED, "fast", {}, 400),
        ("PUT", SPEED, b"{", {}, 400),
        ("PUT", SPEED, b"1" * 70_000, {}, 413),
        ("PUT", "/api/points/press/variables/none", 1, {}, 404),
        ("PUT", "/api/points/press/inputs/ack", True, {}, 409),
        ("GET", "/api/signs/press.png?scale=999", None, {}, 400),
        ("POST", SPEED, 1, {}, 405),
        ("GET", "/api/none", None, {}, 404),
    ],
    ids=lambda given: str(given)[:30],
)
def test_refusals_change_nothing(plant, method, path, body, keywords, status):
    before = plant.ask("GET", SPEED)[1]["value"]
    code, document = plant.ask(method, path, body, **keywords)
    assert code == status
    assert document.get("error") or document["detail"]
    assert plant.ask("GET", SPEED)[1]["value"] == before


async def test_another_sites_page_cannot_listen(plant):
    login = {"Authorization": aiohttp.encode_basic_auth("viewer", PASSWORD)}
    async with aiohttp.ClientSession(headers=login) as session:
        async with session.ws_connect(f"{plant.url}/api/live", origin=plant.url) as own:
            assert (await own.receive()).type in (aiohttp.WSMsgType.TEXT, aiohttp.WSMsgType.BINARY)
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await session.ws_connect(f"{plant.url}/api/live", origin="http://other.example")


async def test_updates_do_not_queue_up_for_a_page_that_is_slow(plant):
    login = {"Authorization": aiohttp.encode_basic_auth("viewer", PASSWORD)}
    async with (
        aiohttp.ClientSession(headers=login) as session,
        session.ws_connect(f"{plant.url}/api/live") as page,
    ):
        await page.receive_json()
        await page.send_json({"sign": "press"})
        for speed in range(501, 506):
            plant.ask("PUT", SPEED, speed)
        await page.send_str("next")
        assert (await page.receive_json())["values"]["press/variables/speed"]["value"] == 505


def test_a_reload_takes_up_a_renewed_certificate_but_not_a_broken_one(bench):
    pair, port = make_pair(bench.folder, "console"), free_port()
    text = press(
        f"web: {{listen: '127.0.0.1:{port}', certificate: {pair.certificate}, private_key: {pair.key}}}"
    )
    bridge = bench.bridge(text, "--emulate")
    renewed = make_pair(bench.folder, "console").certificate.read_text()
    assert bridge.reload(text)
    assert ssl.get_server_certificate(("127.0.0.1", port)) == renewed
    pair.certificate.write_bytes(make_pair(bench.folder, "other").certificate.read_bytes())
    assert bridge.reload(text)
    assert ssl.get_server_certificate(("127.0.0.1", port)) == renewed


def test_a_picture_for_dashboards(plant):
    status, picture = plant.ask("GET", "/api/signs/press.png?scale=2")
    assert (status, picture[:8]) == (200, b"\x89PNG\r\n\x1a\n")
    assert struct.unpack(">II", picture[16:24]) == (384, 64)


def test_health_needs_no_login_and_metrics_name_the_sign(plant):
    assert plant.ask("GET", "/healthz", user=None) == (200, {"status": "ok"})
    assert b'signbridge_sign_online{sign="press"' in plant.ask("GET", "/metrics", user="viewer")[1]
