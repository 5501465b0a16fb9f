import pytest

from signbridge.model.errors import MappingError
from tests.support.rig import Rig, load_text, one_sign

FAMILIES = ["migra", "wibond-mp1406", "wibond-mp2703", "aeg-gcu", "line-v134"]
RED, GREEN = 2, 1


def mapping(template, field="", variables="n: {type: float}", protocol="migra", top=""):
    box = {"line-v134": "width: 20", "aeg-gcu": "width: 144, height: 8"}.get(
        protocol, "width: 192, height: 8"
    )
    keys = f"fields: {{main: {{{box}, template: '{template}', {field}}}}}\nvariables: {{{variables}}}\n"
    return one_sign(protocol, keys + "timezone: Europe/Berlin", top=top)


@pytest.mark.parametrize("protocol", FAMILIES)
def test_a_template_follows_its_variables_on_every_family(protocol):
    variables = "good: {type: int}, target: {type: int}"
    rig = Rig(mapping("Ist {good} Soll {target}", "", variables, protocol), settle=15)
    assert rig.shows("s/fields/main") == "Ist --- Soll ---"
    rig.write("s/variables/good", 7)
    rig.write("s/variables/target", 120)
    assert rig.shows("s/fields/main", after=2) == "Ist 7 Soll 120"


@pytest.mark.parametrize(
    ("placeholder", "value", "shown"),
    [
        ("{n:5}", 42, "   42"),
        ("{n:<5}", 42, "42   "),
        ("{n:^6}", 42, "  42  "),
        ("{n:05}", 42, "00042"),
        ("{n:05}", -42, "-0042"),
        ("{n:.1}", 2.25, "2.3"),
        ("{n:.1}", -0.04, "0.0"),
        ("{n:6,2}", 3.14159, "  3,14"),
        ("{n:.1|scale=0.1|offset=-40}", 655, "25.5"),
        ("{n:.0|unit}", 12, "12 kg"),
        ("{n:mm:ss}", 125, "02:05"),
        ("{n:hh:mm}", 3725, "01:02"),
        ("{n:hh:mm:ss}", 3725, "01:02:05"),
        ("{n:3}", 1234, "###"),
        ("{n:3}", -0.4, "  0"),
        ("{n:4}", 12.345, "12.3"),
        ("{{n}}", 1, "{n}"),
    ],
)
def test_formats(placeholder, value, shown):
    rig = Rig(mapping(f"<{placeholder}>", variables="n: {type: float, unit: kg}"))
    rig.write("s/variables/n", value)
    assert rig.shows("s/fields/main") == f"<{shown}>"


@pytest.mark.parametrize(
    ("text", "shown"),
    [("Tor 1234", "Tor ##"), ("ab 12:30", "ab ##:"), ("1 234 567", "# ### "), ("12 Teile", "12 Tei")],
)
def test_a_text_is_never_cut_through_a_number(text, shown):
    rig = Rig(mapping("<{n:6}>", variables="n: {type: text}"))
    rig.write("s/variables/n", text)
    assert rig.shows("s/fields/main") == f"<{shown}>"


def test_a_lookup_holds_however_its_variable_is_named():
    rig = Rig(mapping("{s/n}", "lookup: {n: {1: Läuft}}", "n: {type: int}"))
    rig.write("s/variables/n", 1)
    assert rig.shows("s/fields/main") == "Läuft"


def test_the_clock_shows_the_time_of_the_signs_zone_and_moves_on():
    rig = Rig(mapping("{date} {time}"))
    assert rig.shows("s/fields/main") == "06.05.2024 09:08"
    assert rig.shows("s/fields/main", after=47) == "06.05.2024 09:09"


@pytest.mark.parametrize(("state", "shown"), [(0, "Steht"), (1, "Läuft"), (9, "Störung")])
def test_a_lookup_turns_a_number_into_a_text(state, shown):
    rig = Rig(mapping("{n}", "lookup: {n: {0: Steht, 1: Läuft, else: Störung}}", "n: {type: int}"))
    rig.write("s/variables/n", state)
    assert rig.shows("s/fields/main") == shown


def test_the_first_condition_that_holds_sets_the_style():
    field = "color: green, when: {n < 5: red blink, n < target: red}"
    rig = Rig(mapping("{n}", field, "n: {type: int}, target: {type: int}"))
    rig.write("s/variables/target", 10)
    seen = []
    for value in (4, 9, 10):
        rig.write("s/variables/n", value)
        rig.run(1)
        seen.append((rig.colors(), rig.blinks()))
    assert seen == [({RED}, True), ({RED}, False), ({GREEN}, False)]


def test_a_template_reads_another_signs_variable():
    other = "  t: {protocol: migra, bus: b, address: 2, size: 64x8, variables: {good: {type: int}}}\n"
    rig = Rig(mapping("Presse {t/good}") + other)
    rig.write("t/variables/good", 31)
    assert rig.shows("s/fields/main") == "Presse 31"


def test_a_value_is_text_not_a_placeholder_or_markup():
    rig = Rig(mapping("{n}", "markup: true, color: green", "n: {type: text}"))
    rig.write("s/variables/n", "[red]{n.__class__}")
    assert rig.shows("s/fields/main") == "[red]{n.__class__}"
    assert rig.colors() == {GREEN}


@pytest.mark.parametrize(
    ("template", "field", "named"),
    [
        ("{n.__class__}", "", "n.__class__"),
        ("{n[0]}", "", "n[0]"),
        ("{n!r}", "", "n!r"),
        ("{m}", "", "'m'"),
        ("{n", "", "{"),
        ("{n:9999999999}", "", "9999999999"),
        ("{nowhere/n}", "", "nowhere"),
        ("{all/n}", "", "group"),
        ("{n}", "lookup: {n: {1: a, 1.0: b}}", "twice"),
        ("{n}", "stale_after: 5s", "stale_after"),
        ("{n}", "when: {n < limit: red}", "limit"),
        ("{n}", "when: {n < 1: mauve}", "mauve"),
        ("{n}", "when: {__import__('os'): red}", "__import__"),
    ],
)
def test_a_bad_template_is_refused_with_its_cause(template, field, named):
    with pytest.raises(MappingError) as refused:
        load_text(mapping(template, field, top="groups: {all: [s]}"))
    assert named in str(refused.value)
