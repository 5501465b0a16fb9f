import pytest

from signbridge.model.errors import MappingError
from tests.support.rig import Rig, load_text, one_sign

SIGN = one_sign("migra")
SECOND = "  t: {protocol: migra, bus: b, size: 64x8%s}\n"


def refusal(text, files=None):
    with pytest.raises(MappingError) as refused:
        load_text(text, files)
    return str(refused.value)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "empty"),
        (one_sign("migar", size="8x8"), "migra"),
        (one_sign("migra", "feilds: {}"), "fields"),
        (one_sign("migra", "address: 300"), "300"),
        (one_sign("migra", "size: 64x8"), "size"),
        (one_sign("migra", "fields: {a: {x: 190, width: 8, height: 8}}"), "192"),
        (one_sign("migra", "fields: {a: {width: 8, height: 8}, b: {x: 4, width: 8, height: 8}}"), "overlap"),
        (one_sign("migra", "variables: {a: {number: 1}, b: {number: 1}}"), "number"),
        (one_sign("migra", "poll: soon"), "soon"),
        (one_sign("migra", "timezone: Europe/Berln"), "Europe/Berln"),
        (SIGN.replace("bus: b", "bus: c"), "'c'"),
        (SIGN + SECOND % "", "address"),
        (SIGN.replace("    bus", "\tbus"), "tab"),
        ("version: 2\n" + SIGN, "newer"),
        ("name: ${NOT_SET}\n" + SIGN, "NOT_SET"),
        ("include: [gone.yaml]\n" + SIGN, "gone.yaml"),
        ("groups: {all: [s, u]}\n" + SIGN, "'u'"),
        ("web: {listen: '0.0.0.0:8080'}\n" + SIGN, "users"),
        ("opcua: {listen: '0.0.0.0:4840'}\n" + SIGN, "users"),
        ("name: !!python/object/apply:os.getcwd []\n" + SIGN, "tags"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(text, named):
    assert named in refusal(text)


def test_every_mistake_is_listed_with_its_line():
    text = one_sign("migra", "pol: 1s\nrefresh: never ever")
    lines = text.splitlines()
    message = refusal(text)
    for mistake in ("    pol: 1s", "    refresh: never ever"):
        assert f".yaml:{lines.index(mistake) + 1}" in message


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (BOMB, "500"),
        ("a: &a [*a]", "anchor"),
        ("a: " + "[" * 5000 + "]" * 5000, "32"),
        ("#" * (8 * 1024 * 1024 + 1), "8 MiB"),
    ],
    ids=["aliases", "loop", "nesting", "size"],
)
def test_a_mapping_past_a_limit_is_refused(text, named):
    assert named in refusal(text)


def test_files_that_include_each_other_are_refused():
    assert "a.yaml" in refusal("include: [a.yaml]\n" + SIGN, {"a.yaml": "include: [a.yaml]"})


def test_a_profile_from_an_included_file_declares_alike_signs_once():
    profiles = """
        profiles:
          door: {protocol: migra, bus: b, size: 64x8, address: "{{n}}",
                 fields: {main: {width: 64, height: 8, text: "Tor {{n}}"}}}
    """
    text = """
        include: [doors.yaml]
        buses: {b: {url: /dev/ttyUSB0}}
        signs:
          a: {profile: door, params: {n: 7}}
          b: {profile: door, params: {n: 8}, fields: {main: {text: zu}}}
    """
    rig = Rig(text, {"doors.yaml": profiles})
    assert [rig.shows(f"{sign}/fields/main") for sign in "ab"] == ["Tor 7", "zu"]


def test_the_environment_fills_in_text_and_never_structure():
    text = one_sign("migra", "description: ${NOTE}\naddress: ${ADDRESS:-5}")
    options = load_text(text, None, {"NOTE": "{a: b}\nsize: 1x1"}).signs["s"].options
    assert (options.description, options.address) == ("{a: b}\nsize: 1x1", 5)
