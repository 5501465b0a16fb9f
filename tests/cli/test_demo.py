"""The demo, and the lines that it prints, run as they stand."""

import json
import re
import shlex
import socket
import subprocess
from urllib.request import urlopen

import pytest
from PIL import Image

from tests.support.peers import free_port, require_program, wait_until
from tests.support.processes import SIGNBRIDGE, Program


@pytest.fixture(scope="module")
def demo(shared_bench):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ports = [
            "--mqtt-port",
            taken.getsockname()[1],
            "--opcua-port",
            free_port(),
            "--web-port",
            free_port(),
        ]
        # A Sunday, in the night shift: 4.5 hours of work less the break.
        clock = ["--clock", "2026-03-01T03:00"]
        program = shared_bench.keep(Program(*SIGNBRIDGE, "demo", *ports, *clock, cwd=shared_bench.folder))
        program.says("Keys:", timeout=60)
        yield program
    program.press("q")
    assert program.wait() == 0
    assert "Traceback" not in program.log


@pytest.mark.parametrize(("tool", "value"), [("mosquitto_pub", 42), ("uawrite", 77), ("curl", 99)])
def test_a_printed_line_changes_the_sign(demo, tool, value):
    command = shlex.split(demo.says(rf"\n +(\S*{tool} .*)"))
    if tool != "uawrite":
        command[0] = require_program(tool)
    subprocess.run(command, check=True, capture_output=True, timeout=60, env={})
    demo.says(rf"press/variables/speed: ' *{value}'")


def test_the_sign_that_the_lines_change_comes_first(demo):
    demo.says("line-v134/fields/")
    assert re.search(r"\n([\w-]+)/fields/", demo.log)[1] == "press"


def test_every_family_shows_something(demo):
    for sign in ("press", "gate", "wibond-mp2703", "aeg-gcu", "line-v134"):
        assert demo.says(rf"\n{sign}/fields/\w+: '(\w.*)'")


def test_a_pictogram_and_a_bargraph_show(demo):
    def are_lit():
        with urlopen(demo.says(r"Open (http://\S+)") + "api/signs/packer.png?scale=1") as reply:
            picture = Image.open(reply).convert("RGB")
        # The green of the running symbol, and of the bar inside its frame.
        return all(picture.getpixel(at)[1] > 150 > picture.getpixel(at)[0] for at in ((8, 7), (100, 11)))

    assert wait_until(are_lit, lambda: "the pictogram and the bargraph", 30)


def test_the_shift_board_begins_with_the_parts_of_the_shift_so_far(demo):
    demo.says("board/fields/count")
    actual, target = map(int, re.search(r"board/fields/count: 'Actual(.*)Target(.*)'", demo.log).groups())
    # The takt is 5 s.
    assert 0 <= target - 4.5 * 3600 / 5 < 20
    assert abs(actual - target) <= 2
    # The break's page is not on show.
    assert "board/fields/rest" not in demo.log


def test_the_demo_keeps_a_history(demo):
    with urlopen(demo.says(r"Open (http://\S+)") + "api/history/press?at=now") as reply:
        answer = json.load(reply)
    assert (answer["gap"], answer["time"][:10]) == (None, "2026-03-01")
    assert "fields/count" in [element["key"] for element in answer["elements"]]


def test_stopping_the_plc_turns_the_numbers_to_dashes(demo):
    demo.says(r"Ist +\d+")
    demo.lines.clear()
    demo.press("p")
    demo.says(r"Ist +---")
    demo.says(r"Actual +---")
    demo.lines.clear()
    demo.press("p")
    assert demo.says(r"Ist +\d+")
    # The total has outlasted the stop, so no part is lost or added.
    assert 0 <= int(demo.says(r"Actual +(\d+)")) - 4.5 * 3600 / 5 < 40
