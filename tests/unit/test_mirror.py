"""The console's picture of a sign."""

import pytest

from tests.support.peers import ROOT
from tests.support.rig import Rig

FAMILIES = ["migra", "wibond-mp1406", "wibond-mp2703", "aeg-gcu", "line-v134"]


@pytest.mark.parametrize("protocol", FAMILIES)
def test_a_mirror_opened_at_any_moment_comes_to_show_what_the_sign_shows(protocol):
    rig = Rig((ROOT / "mappings" / f"{protocol}.yaml").read_text("utf-8"), settle=0)
    (name,) = rig.dummies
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
