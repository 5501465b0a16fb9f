"""scan, send, decode and the Python API against emulated signs."""

import pytest

from signbridge_adapters.api import Sign, SignbridgeError, Status
from tests.support.processes import signbridge

ADDRESSES = {"migra": 7, "wibond-mp1406": 5, "wibond-mp2703": 4, "aeg-gcu": 3, "line-v134": 6}


@pytest.mark.parametrize("protocol", ADDRESSES)
def test_scan_finds_a_sign_and_prints_a_mapping_that_drives_it(bench, protocol):
    sign = bench.emulator(protocol, "--address", ADDRESSES[protocol], "--tcp", "0")
    found = signbridge("scan", sign.url, "--first", "--yes")
    assert f"protocol: {protocol}" in found.stdout, found.stderr
    assert f"address: {ADDRESSES[protocol]}" in found.stdout
    assert signbridge("check", bench.file("found.yaml", found.stdout)).returncode == 0


def test_scan_finds_another_baud_rate(bench):
    sign = bench.emulator("migra", "--baud", "9600")
    assert "baud: 9600" in signbridge("scan", sign.url, "--first", "--protocol", "migra").stdout


def test_scan_without_an_answer_lists_the_usual_causes(bench):
    sign = bench.emulator("aeg-gcu", "--tcp", "0")
    found = signbridge("scan", sign.url, "--protocol", "migra")
    assert (found.returncode, found.stdout) == (1, "")
    assert "power" in found.stderr


@pytest.mark.parametrize("protocol", ADDRESSES)
def test_send_needs_no_mapping(bench, protocol):
    sign = bench.emulator(protocol, "--address", ADDRESSES[protocol])
    sent = signbridge("send", protocol, sign.url, "Hallo", "--address", ADDRESSES[protocol])
    assert sent.returncode == 0, sent.stderr
    sign.shows("fields/row1" if protocol == "line-v134" else "fields/main", "Hallo")


def test_send_to_a_silent_address_fails(bench):
    sent = signbridge("send", "migra", bench.emulator("migra").url, "Hallo", "--address", "9")
    assert sent.returncode == 1
    assert "address" in sent.stdout + sent.stderr


def test_a_port_that_is_missing_or_busy_is_named(bench):
    assert "ttyNone" in signbridge("send", "migra", bench.folder / "ttyNone", "x").stderr
    sign = bench.emulator("migra")
    with Sign("migra", sign.url) as holder:
        holder.write("fields/main", "mine")
        assert "is in use" in signbridge("send", "migra", sign.url, "x").stderr


@pytest.mark.parametrize(
    "spelling",
    [
        "02 81 80 81 48 69 03",
        "02818081486903",
        "0x02,0x81,0x80,0x81,0x48,0x69,0x03",
        r"\x02\x81\x80\x81\x48\x69\x03",
        "02:81:80:81:48:69:03",
        "02h 81h 80h 81h 48h 69h 03h",
    ],
)
def test_decode_reads_any_hex_spelling(spelling):
    assert "'Hi'" in signbridge("decode", "migra", spelling).stdout


def test_the_python_api(bench):
    emulator = bench.emulator("migra", "--size", "192x32")
    with Sign("migra", emulator.url, size="192x32") as sign:
        assert sign.write("fields/main", "Hello").status is Status.CONFIRMED
        emulator.shows("fields/main", "Hello")
        assert sign.read("status/online") is True
        assert "fields/main/color" in sign.points
        assert sign.act("clear").status is Status.CONFIRMED
    with pytest.raises(SignbridgeError, match="migra"):
        Sign("migar", emulator.url)
