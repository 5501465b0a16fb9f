"""`history`, `alarms` and `shifts`, while no bridge runs."""

import csv
import io
import json
import os
import shutil

import pytest
from click.testing import CliRunner
from PIL import Image

from signbridge.model.errors import SignbridgeError
from signbridge.runtime.loading import FAMILIES, load
from signbridge_adapters.cli.main import cli
from signbridge_adapters.common.history import listings
from tests.support.clock import SimulatedClock
from tests.support.history import JournalRig
from tests.support.past import ANNA, FILES, PLANT, moment, record_morning
from tests.support.processes import signbridge
from tests.support.rig import load_text


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return record_morning(tmp_path_factory.mktemp("morning"))


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def at(time_of_day):
    return moment(time_of_day).isoformat()


def listed(*arguments, columns):
    return [
        [row[name] for name in columns.split()] for row in json.loads(run(*arguments, "--format=json").stdout)
    ]


def test_it_says_what_the_sign_showed_and_who_wrote_it(plant, tmp_path):
    file, berlin = tmp_path / "then.png", os.environ | {"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
    done = signbridge("history", plant, "press", "--at", "6.5.2024 08:53", "--picture", file, env=berlin)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert (done.returncode, lines[0]) == (0, "press at 2024-05-06 08:53:00+02:00")
    assert r"fields/main Hello 2024-05-06 08:51:00 web:anna\x1b[2J red" in lines
    assert lines[-1].startswith("alarms 1 Öl 2024-05-06 08:52:00 2024-05-06 08:52:30")
    assert "\x1b" not in done.stdout
    assert "this is the history of `run --emulate`" in done.stderr
    picture = Image.open(file).convert("RGB")
    assert (picture.size, picture.getextrema()[0][1]) == ((256, 64), 255)


def test_a_gap_is_said_with_its_reason_and_has_no_picture(plant, tmp_path):
    asked = ("history", plant, "press", "--at", at("07:15"))
    assert "not known, as the history has a gap from" in run(*asked).stdout
    answer = json.loads(run(*asked, "--format", "json").stdout)
    assert (answer["gap"]["reason"], answer["elements"]) == ("the bridge was stopped", [])
    with pytest.raises(SignbridgeError, match=r"there is no picture, as .* the bridge was stopped"):
        run(*asked, "--picture", tmp_path / "none.png")
    assert not (tmp_path / "none.png").exists()


def test_an_outage_and_the_end_of_the_history_are_said(plant):
    assert "the sign was offline" in run("history", plant, "press", "--at", at("07:05:35")).stdout
    assert "waiting for the sign's first" in run("history", plant, "press", "--at", at("07:20:00.01")).stdout
    assert "the history ends at 2024-05-0" in run("history", plant, "saw").stderr


def test_alarms_are_listed_and_summed(plant):
    assert listed("alarms", plant, columns="number by seconds waited comment") == [
        [1, str(ANNA), 120.5, 30, "-refilled"],
        [2, "", 10, 10, ""],
        [1, "", 20, 20, ""],
    ]
    assert listed("alarms", plant, "--since", at("07:00"), "--until", at("07:20"), columns="text") == [
        ["=1+1"]
    ]
    assert listed("alarms", plant, "--sign", "saw", columns="text") == []
    assert listed("alarms", plant, "--by=message", columns="text count acknowledged mean_wait seconds") == [
        ["Öl", 2, 1, 25, 140.5],
        ["=1+1", 1, 0, 10, 10],
    ]
    assert listed("alarms", plant, "--by=shift", columns="shift count longest") == [
        ["early", 1, 120.5],
        ["late", 2, 20],
    ]
    assert "has only the alarms" in run("alarms", plant, "--by=shift", "--since", at("07:15")).stderr


def test_a_shift_has_its_final_counter(plant):
    assert listed("shifts", plant, "--until", at("07:00"), columns="shift sign name value final") == [
        ["early", "saw", "actual", 42, True]
    ]


def test_only_a_period_with_a_gap_gets_a_warning(plant):
    def warnings(*period):
        return run("alarms", plant, "--emulate", *period).stderr.count("warning: the history has a gap")

    assert warnings("--until", at("07:09")) == 0
    assert warnings("--until", at("07:25")) == warnings("--since", at("06:00"), "--until", at("07:00")) == 1
    assert warnings() == 2


def test_csv_is_for_a_german_excel_on_request(plant):
    data = run("alarms", plant, "--format", "csv", "--separator", ";").stdout_bytes
    assert data.startswith(b"\xef\xbb\xbfsign;table;number;text;raised;acknowledged;by;released;seconds;")
    assert data.count(b"\r\n") == data.count(b"\n") == 4
    first, second, _ = csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=";")
    assert (first["seconds"], first["comment"], second["text"]) == ("120,5", "'-refilled", "'=1+1")
    assert first["raised"] == f"{moment('06:52').astimezone():%Y-%m-%d %H:%M:%S}"


@pytest.mark.parametrize("shape", ["json", "csv", "table"])
def test_pages_make_the_same_listing(plant, monkeypatch, shape):
    whole = run("alarms", plant, "--format", shape).stdout.split()
    monkeypatch.setattr(listings, "PAGE", 1)
    assert run("alarms", plant, "--format", shape).stdout.split() == whole


def test_the_mapping_may_be_faulty_and_its_secrets_unknown(plant, tmp_path):
    shutil.copytree(plant.parent / "kept/emulated", tmp_path / "real")
    file = tmp_path / "plant.yaml"
    file.write_text("state_dir: ${FOLDER_OF_STATE}\nmqtt: {password: '${NOT_SET}'\nsigns: [")
    with pytest.raises(SignbridgeError, match=r"there is no history in .* give --state-dir"):
        run("alarms", file)
    assert len(listed("alarms", file, "--state-dir", tmp_path / "real", columns="text")) == 3
    (tmp_path / "secrets.env").write_text("FOLDER_OF_STATE=real\n")
    done = run("history", file, "press", "--at", at("06:53"), "--picture", tmp_path / "a.png")
    assert ("Hello" in done.stdout, done.stderr, (tmp_path / "a.png").exists()) == (True, "", True)
    with pytest.raises(SignbridgeError, match=r"there is no history in .*emulated"):
        run("alarms", file, "--emulate")


def test_a_picture_names_the_variables_that_it_needs(tmp_path, monkeypatch):
    file, environment = tmp_path / "plant.yaml", {"SIZE": "64x16"}
    text = PLANT.replace("64x16", "${SIZE}")
    for name, content in {file.name: text, **FILES}.items():
        (tmp_path / name).write_text(content, "utf-8")
    rig = JournalRig(PLANT, tmp_path / "kept", FILES, SimulatedClock(moment("06:00")))
    rig.history.follow(load(file, environment))
    rig.run(1)
    rig.stop()
    monkeypatch.delenv("SIZE", raising=False)
    with pytest.raises(SignbridgeError, match=r"but the environment variable SIZE is not set; .*secrets"):
        run("history", file, "press", "--picture", tmp_path / "a.png")
    (tmp_path / "secrets.env").write_text("SIZE=64x16\n")
    run("history", file, "press", "--picture", tmp_path / "a.png")
    assert (tmp_path / "a.png").exists()


def test_bad_input_names_the_cause(plant):
    for arguments in (("history", plant, "pres"), ("alarms", plant, "--sign", "pres")):
        with pytest.raises(SignbridgeError, match="no sign 'pres'; did you mean 'press'"):
            run(*arguments)
    with pytest.raises(SignbridgeError, match="there is no file"):
        run("alarms", plant.with_name("plnat.yaml"))
    for cause, arguments in {
        "--at: 'noon' is no time": ("history", plant, "press", "--at", "noon"),
        "must end in .png": ("history", plant, "press", "--picture", plant),
        "is not after since": ("shifts", plant, "--since", "1h", "--until", "2h"),
    }.items():
        done = run(*arguments)
        assert (done.exit_code, cause in done.stderr) == (2, True), done.stderr


def test_what_init_writes_keeps_a_history():
    for arguments in (*([name] for name in FAMILIES), ["migra", "--board", "shift"]):
        assert load_text(run("init", *arguments).stdout).options.history
