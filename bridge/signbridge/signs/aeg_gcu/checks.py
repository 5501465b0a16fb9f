"""What an AEG board cannot do."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from signbridge.model.errors import Problem
from signbridge.signs.aeg_gcu.options import CLOCK_PAGES, DATE_FORMATS, AegOptions
from signbridge.signs.common.checks import (
    check_clock,
    check_fields,
    check_numbers,
    mark_default_fields,
    sign_keys,
)

# Section 4.1.5.
_REGIONS_PER_PAGE = 100


def check(sign: AegOptions) -> Iterator[Problem]:
    yield from check_fields(sign)
    yield from check_numbers(sign, outputs=range(8), inputs=range(8))
    if not 1 <= sign.rows <= 255:
        message = "the board has 1 to 255 rows of row_height pixels; correct one of the two"
        yield Problem(("size",), message, depends_on=sign_keys("row_height"))
    if 0 < sign.sign_watchdog < 5:
        yield Problem(("sign_watchdog",), "one lost telegram would blank the board; use at least 5s, or 0")
    if sign.link == "din66348":
        message = "this link layer is experimental: it was never checked against a board"
        yield Problem(("link",), message, warning=True)
        if not 1 <= sign.address <= 31:
            yield Problem(("address",), "din66348 has the addresses 1 to 31")
    yield from _check_lamps(sign)
    yield from mark_default_fields(sign, _check_regions(sign))
    yield from _check_clocks(sign)


def _check_lamps(sign: AegOptions) -> Iterator[Problem]:
    for name, wired in sign.inputs.items():
        if wired.number in sign.lamps:
            yield Problem(("inputs", name), "this input watches a lamp, and reports through status/fault")
    for number, row in sign.lamps.items():
        if row >= sign.rows:
            message = f"the board has no row {row}; use 0 to {sign.rows - 1}"
            yield Problem(("lamps", number), message, depends_on=sign_keys("size", "row_height"))
    if sign.lamps_inverted and not sign.lamps:
        message = "no input watches a lamp; add `lamps`, or remove this"
        yield Problem(("lamps_inverted",), message, depends_on=sign_keys("lamps"))


def _check_regions(sign: AegOptions) -> Iterator[Problem]:
    regions: Counter[int] = Counter()
    for name, field in sign.fields.items():
        if field.y % sign.row_height or field.height % sign.row_height:
            cure = f"make them multiples of row_height ({sign.row_height}), or set that to 1"
            message = f"y and height must cover whole rows; {cure}"
            yield Problem(("fields", name), message, depends_on=sign_keys("row_height"))
        if field.width < sign.char_width:
            message = f"one character needs {sign.char_width} pixels"
            yield Problem(("fields", name, "width"), message, depends_on=sign_keys("char_width"))
        regions[field.page] += field.height // sign.row_height
    for page, count in regions.items():
        if count > _REGIONS_PER_PAGE:
            yield Problem(
                ("fields",),
                f"page {page} has {count} lines of fields, but holds {_REGIONS_PER_PAGE}; move or join some",
                depends_on=sign_keys("row_height"),
            )


def _check_clocks(sign: AegOptions) -> Iterator[Problem]:
    kinds: set[bool] = set()
    for name, field in sign.fields.items():
        if not field.clock:
            continue
        at = ("fields", name, "clock")
        if (field.clock in DATE_FORMATS) in kinds:
            yield Problem(at, "the board shows only one date and one time; remove this one")
        kinds.add(field.clock in DATE_FORMATS)
        characters = len(datetime(2000, 1, 1).strftime(field.clock))
        yield from check_clock(
            sign,
            name,
            characters,
            sign.char_width,
            ("blink", "inverse", "align", "scroll"),
            pitch_keys=("char_width",),
        )
        under = [it for it in sign.fields.values() if it.page in CLOCK_PAGES and it.box.overlaps(field.box)]
        if field.page not in CLOCK_PAGES or len(under) > 1:
            yield Problem(
                at, "the clock appears on all of pages 0 to 4 and on no other; keep its place free there"
            )
