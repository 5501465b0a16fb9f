"""The console's picture of a sign."""

import pytest

from tests.support.peers import ROOT
from tests.support.rig import CLIENT, Rig, one_sign

FAMILIES = ["migra", "wibond-mp1406", "wibond-mp2703", "aeg-gcu", "line-v134"]


@pytest.mark.parametrize("protocol", FAMILIES)
def test_a_mirror_opened_at_any_moment_comes_to_show_what_the_sign_shows(protocol):
    rig = Rig((ROOT / "mappings" / f"{protocol}.yaml").read_text("utf-8"), settle=0)
    (name,) = rig.emulated
    field = next(key for key in rig.hub.signs[name].points if key.startswith("fields/"))
    mirrors = []
    for step in (0.02,) * 25 + (0.5,) * 30:
        rig.run(step)
        mirrors.append(rig.engine.mirror(name))
    rig.write(f"{name}/{field}", "42")
    rig.run(2)
    # A sign that turns its own pages does not tell which one it is on.
    real = {rig.emulator(name).picture(rig.clock.now() + later).pixels for later in range(12)}
    assert all(map(any, real))
    assert [mirror.picture().pixels in real for mirror in mirrors] == [True] * len(mirrors)


@pytest.mark.parametrize("opened_after", [0.01, 0.15])
def test_a_mirror_opened_amid_partial_redraws_has_the_right_colour(opened_after):
    keys = """
        inputs: {ack: {number: 1}}
        fields:
          count: {width: 96, height: 8, color: red}
          other: {y: 8, width: 96, height: 8, color: green, text: x}
    """
    rig = Rig(one_sign("migra", keys))
    for count in range(3):
        rig.write("s/fields/count", f"Ist {count}")
    rig.hub.write({"s/fields/count": "Ist 3"}, CLIENT)
    rig.run(opened_after)
    mirror = rig.engine.mirror("s")
    for count in (4, 5):
        rig.write("s/fields/count", f"Ist {count}")
    assert mirror.picture().pixels == rig.emulator().picture(rig.clock.now()).pixels
