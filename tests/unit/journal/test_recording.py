"""What the journal says of a moment."""

import math

import pytest

from signbridge.model.errors import MappingError
from signbridge.model.history import HistoryError, Period, Shown, Snapshot
from signbridge.model.sources import Source
from signbridge.runtime.last_good import pack_plant
from signbridge.runtime.past_pictures import PastPictures
from tests.support.plants import _HASH
from tests.support.rig import load_text, one_sign

ANNA, PLC = Source("web", "anna"), Source("plc", "press")
ALL = (-math.inf, math.inf, 100_000)


def test_it_knows_what_was_shown_since_when_and_who_wrote_it(start):
    rig, moments = start(), []
    for text, writer in (("First", ANNA), ("Second", PLC)):
        written = rig.clock.wall()
        rig.write("s/fields/main", text, writer)
        moments.append((written, rig.clock.wall(), rig.moment()))
    for (written, confirmed, moment), text, by in zip(
        moments, ("First", "Second"), ("web:anna", "plc:press"), strict=True
    ):
        shown = rig.shown("fields/main", moment)
        assert (shown.text, shown.by, shown.status, shown.sure) == (text, by, "confirmed", True)
        assert written + 0.005 < shown.since <= confirmed + 1e-5
    on_its_way = rig.shown("fields/main", moments[1][0] + 0.005)
    assert (on_its_way.text, on_its_way.sure) == ("First", False)


def test_covers_are_named_and_the_value_below_is_kept(start):
    rig = start()
    rig.write("s/variables/good", 7, PLC)
    rig.write("s/messages/alarms", 1, PLC)
    rig.write("s/fields/main", "Below", ANNA)
    moment = rig.moment()
    assert [(it.key, it.text, it.cover, it.by) for it in rig.ask("at", "s", moment).elements if it.cover] == [
        ("fields/count", "Good 7", "template", "plc:press"),
        ("fields/main", "Oil low", "message", "alarm:1"),
        ("outputs/horn", "true", "message", ""),
    ]
    assert (rig.held("fields/main", moment).value, rig.held("fields/main", moment).by) == (
        "Below",
        "web:anna",
    )


@pytest.mark.parametrize("value", [0, -5, 2**63, 2**64 - 1])
def test_values_keep_their_type(start, value):
    rig = start()
    rig.hub.write({"s/variables/good": value, "s/outputs/horn": True, "s/variables/flow": 2.0}, PLC)
    moment = rig.moment()
    found = [rig.held(key, moment).value for key in ("variables/good", "outputs/horn", "variables/flow")]
    assert [(type(it), it) for it in found] == [(int, value), (bool, True), (float, 2.0)]


def test_a_name_that_is_not_unicode_costs_no_entry(start):
    rig = start()
    rig.write("s/outputs/horn", True, Source("opcua", "J\udcfcrgen"))
    assert rig.shown("outputs/horn", rig.moment()).by == "opcua:J?rgen"


def test_staleness_is_kept_and_a_fresh_write_is_one_sample(start):
    rig = start()
    rig.write("s/variables/flow", 1.5)
    rig.run(11)
    rig.write("s/variables/flow", 2.5)
    samples = rig.ask("samples", "s/variables/flow", *ALL)
    assert [(it.value, it.stale) for it in samples[:-1]] == [
        (None, True),
        (1.5, False),
        (1.5, True),
        (2.5, False),
    ]


def test_an_outage_is_unknown_from_the_last_reply(start):
    rig = start()
    rig.write("s/fields/main", "Run")
    before = rig.moment()
    rig.emulated["s"].set_power(False)
    unnoticed, away = rig.moment(0.1), rig.moment(20)
    rig.emulated["s"].set_power(True)
    back = rig.moment(20)
    found = [rig.shown("fields/main", it) for it in (before - 0.5, unnoticed, away, back)]
    assert [(it.status, it.sure) for it in found] == [
        ("confirmed", True),
        ("confirmed", False),
        ("unknown", False),
        ("confirmed", True),
    ]
    assert [rig.ask("at", "s", it).online for it in (before, away, back)] == [True, False, True]


def test_events_say_who_did_what(start):
    rig = start()
    rig.hub.act("s/actions/pulse", {"duration": 0.5}, ANNA)
    rig.run(1)
    rig.emulator().inputs[1] = True
    rig.run(1)
    rig.stop()
    assert [it[1:7] for it in rig.ask("events", None, *ALL)] == [
        ("s", "output", "outputs/horn", True, "", "web:anna"),
        ("s", "action", "pulse", None, "duration=0.5", "web:anna"),
        ("s", "output", "outputs/horn", False, "", "rule:pulse"),
        ("s", "input", "inputs/ack", True, "", ""),
        ("", "stop", "", None, "", ""),
    ]
    assert [it.value for it in rig.ask("events", ["s"], *ALL[:2], 1, True, ["output"])] == [False]


def test_refreshes_and_the_steps_of_a_scrolling_text_add_nothing(start):
    rig = start(keys="refresh: 10s\nfields: {main: {width: 60, height: 8, overflow: page, markup: true}}")
    rig.write("s/fields/main", "A [red]long[/] text that takes several pages")
    first = rig.moment()
    assert rig.shown("fields/main", rig.moment(60)) == rig.shown("fields/main", first)
    assert rig.shown("fields/main", first).text == "A long text that takes several pages"


def test_a_fast_number_is_thinned_but_no_text_output_or_alarm(start):
    rig = start()
    began = rig.clock.wall()
    for step in range(1, 1001):
        values = {"variables/good": step, "fields/main": str(step), "outputs/horn": step % 2}
        rig.hub.write({f"s/{key}": value for key, value in values.items()}, PLC)
        rig.hub.write({"s/messages/alarms": step % 2 * 2}, PLC)
        rig.run(0.01)
    end = rig.moment(5)
    counts = {key: rig.ask("samples", f"s/{key}", began + 1e-6, end - 1, 5000) for key in values}
    assert len(counts["fields/main"]) == len(counts["outputs/horn"]) == 1000
    assert sum(it.figures.alarms for it in rig.ask("alarms_by_message", Period())) == 500
    numbers = [it.value for it in counts["variables/good"]]
    assert numbers[:20] == list(range(1, 21))
    assert numbers[-1] == 1000
    assert 38 <= len(numbers) <= 45
    assert not rig.held("variables/good", began + 5.255).sure
    assert rig.shown("fields/count", end)[1::8] == ("Good 1000", True)


def test_the_picture_has_the_layout_of_its_time(start):
    rig = start()
    rig.hub.write({"s/fields/main": "Hello", "s/fields/main/color": "red", "s/variables/good": 3}, PLC)
    old, old_pixels = rig.moment(), rig.emulator().picture(rig.clock.now()).pixels
    rig.reload(rig.text.replace("y: 16", "y: 24").replace("flow: {", "rate: {"))
    new, new_pixels = rig.moment(5), rig.emulator().picture(rig.clock.now()).pixels
    assert old_pixels != new_pixels
    for moment, pixels, name in ((old, old_pixels, "flow"), (new, new_pixels, "rate")):
        snapshot = rig.ask("at", "s", moment)
        assert rig.ask("picture", snapshot).pixels == pixels
        assert {it.key for it in snapshot.values} & {"variables/flow", "variables/rate"} == {
            f"variables/{name}"
        }


def test_steps_and_charts(start):
    rig = start()
    began = rig.clock.wall()
    for value in (5, 9, 2):
        rig.hub.write({"s/variables/flow": value, "s/fields/main": f"{value}.5"}, PLC)
        rig.run(2)
    rig.run(24)
    assert [it[1:] for it in rig.ask("chart", "s/variables/flow", began - 10, began + 30, 4)] == [
        (None, None, None),
        (2, 9, 2),
        (2, 2, None),
        (None, None, None),
    ]
    assert rig.ask("chart", "s/fields/main", began + 1, began + 9, 1)[0][1:] == (2.5, 9.5, 2.5)
    second = rig.ask("next_change", "s", began + 1)
    assert rig.shown("fields/main", second).text == "9.5"
    assert rig.shown("fields/main", rig.ask("next_change", "s", second, True)).text == "5.5"
    assert rig.ask("next_change", "s", began + 10) is None


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", (90 * 86400, 10**9)),
        ("{keep: 12 H, max_size: '1,5 gb'}", (12 * 3600, 15 * 10**8)),
        ("{keep: 7 days, max_size: 2MiB}", (7 * 86400, 2**21)),
        ("{keep: 90}", "needs a number and a unit"),
        ("{max_size: 500}", "needs a number and a unit"),
        ("{max_size: 5kB}", "outside 1MB"),
        ("{keep: 0d}", "remove history:"),
    ],
)
def test_its_keys(keys, expected):
    text = one_sign("migra", top=f"history: {keys}")
    if isinstance(expected, str):
        with pytest.raises(MappingError, match=expected):
            load_text(text)
    else:
        options = load_text(text).options.history
        assert (options.keep, options.max_size) == expected


def test_a_past_picture_needs_only_the_variables_of_the_signs(tmp_path):
    top = 'history: {}\nmqtt: {url: "${BROKER}", username: u, password: "${PASSWORD}"}'
    top += '\nusers: {anna: {password_hash: "${HASH}", role: admin}}\nstate_dir: "${PORT}"'
    keys = 'fields:\n  main:\n    width: "${WIDTH}"\n    height: 16\n    from: {topic: line/text}'
    text = one_sign("migra", keys, top=top).replace("/dev/ttyUSB0", '"${PORT}"')
    known = {"BROKER": "mqtt://127.0.0.1", "PASSWORD": "secret", "PORT": "COM3", "WIDTH": "96"}
    known["HASH"] = _HASH
    packed = pack_plant(plant := load_text(text, environment=known), 0.0)
    points = plant.signs["s"].points.items()
    style = {it.name: it.default for key, it in points if key.startswith("fields/main/") and it.element}
    shown = Shown("fields/main", "Hi", "Hi", style, 0, "", "", "sent", "", True)
    snapshot = Snapshot("s", 0.0, None, True, [shown])

    def draw(environment):
        return (
            PastPictures(tmp_path / plant.file.name, environment).draw(snapshot, "a", lambda: packed).pixels
        )

    assert any(draw(known))
    assert draw({"WIDTH": "96"}) == draw(known)
    with pytest.raises(HistoryError, match="WIDTH"):
        draw({})
