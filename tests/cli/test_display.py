"""Emulated signs in a terminal of a given size."""

import pytest

from signbridge_adapters.cli.display import Display
from tests.support.rig import Rig, one_sign


def drawn(width, height):
    rig = Rig(one_sign("migra", "fields: {count: {width: 192, height: 8, align: right, text: '123456'}}"))
    return [line.plain for line in Display(rig.hub.signs, rig.emulated, rig.clock).lines(width, height)]


@pytest.mark.parametrize(
    ("width", "height", "size"), [(200, 20, (192, 16)), (200, 12, (96, 8)), (100, 20, (96, 8))]
)
def test_a_sign_is_drawn_as_large_as_fits(width, height, size):
    title, *rows = drawn(width, height)
    assert (title, (len(rows[0]), len(rows))) == ("s", size)


@pytest.mark.parametrize(("width", "height"), [(80, 20), (200, 6)])
def test_a_sign_that_does_not_fit_says_so_and_gives_its_number_in_words(width, height):
    lines = drawn(width, height)
    assert "cut" in lines[0]
    assert lines[-1] == "123456"
    assert len(lines) <= height
