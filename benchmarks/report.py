"""The table and the plot."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.contenders import BEST, NO_JOURNAL, OURS, PLAIN_LOG, QUEUE

# By measure, contender and figure.
Results = dict[str, dict[str, dict[str, float]]]
COUNTS = (1, 2, 4, 8, 16, 24, 32)
PROTOCOLS = {"modbus": "Modbus TCP", "s7": "S7", "logix": "Logix", "sparkplug": "Sparkplug"}
# Of 1,000 tags, in each 100 ms.
CHANGING = (100, 1000)
HISTORY_SIGNS = (50, 500)


class Row(NamedTuple):
    title: str
    measure: str
    figure: str
    # The target, as a ratio to the best flow or as a figure.
    ratio: float | None = None
    limit: float | None = None
    # The measure and figure of the peer, where they differ.
    peer: tuple[str, str] | None = None


ROWS = (
    Row("Shown age, 30 ms timeout (ms)", "age 30", "age", 0.88),
    Row("Shown age, 3 ms timeout (ms)", "age 3", "age", 0.78),
    Row("Age of 2 with `priority: high`, 30 ms (ms)", "priority 30", "high", 0.6, peer=("age 30", "age")),
    Row("… and of the oldest of the others (ms)", "priority 30", "worst", peer=("age 30", "worst")),
    Row("Age of 2 with `priority: high`, 3 ms (ms)", "priority 3", "high", 0.6, peer=("age 3", "age")),
    Row("… and of the oldest of the others (ms)", "priority 3", "worst", peer=("age 3", "worst")),
    Row("Counter in a text, pitch under `fonts:` (bytes)", "text declared", "bytes", 0.7),
    Row("… pitch not declared (bytes)", "text undeclared", "bytes", peer=("text declared", "bytes")),
    Row("Alarm or output in overload: most telegrams begun ahead of it", "urgent", "ahead", limit=0),
    Row("… longest wait for the wire (ms)", "urgent", "wait"),
    Row("Idle latency MQTT, median (ms)", "latency mqtt", "median", 1),
    Row("Idle latency MQTT, p99 (ms)", "latency mqtt", "p99", 1),
    Row("Idle latency OPC UA, median (ms)", "latency opcua", "median", 1),
    Row("Idle latency OPC UA, p99 (ms)", "latency opcua", "p99", 1),
    Row("Start with MQTT and OPC UA (s)", "start", "seconds", 0.6),
    Row("Memory with MQTT and OPC UA (MB)", "start", "memory", 0.7),
    Row("500 signs, 1,000 writes/s: p99 from write to shown (ms)", "plant 500", "p99", limit=150),
    Row("500 signs: highest rate held (writes/s)", "plant 500", "held"),
    Row("500 signs: memory under load (MB)", "plant 500", "loaded", limit=350),
    Row("500 signs: ready (s)", "plant 500", "ready", limit=10),
    Row("500 signs: idle (% of a core)", "plant 500", "idle", limit=15),
    Row("500 signs with a running timer each (% of a core)", "timers running", "cpu", limit=25),
    Row("… fewest of the 30 seconds that a sign showed", "timers running", "seconds"),
    Row("… while the timers stand (% of a core)", "timers standing", "cpu"),
    Row("50 signs: ready (s)", "plant 50", "ready"),
    Row("50 signs: memory (MB)", "plant 50", "memory"),
    *(
        row
        for name, title in PROTOCOLS.items()
        for row in (
            Row(f"{title}, 1,000 tags, 100 changing (% of a core)", f"plcs {name} 100", "cpu", limit=15),
            Row("… values shown a second, of 10", f"plcs {name} 100", "shown"),
            Row("… all changing (% of a core)", f"plcs {name} 1000", "cpu", limit=15),
            Row("… values shown a second, of 10", f"plcs {name} 1000", "shown"),
        )
    ),
)


def table(results: Results) -> str:
    head = ["measure", OURS, f"Node-RED, {BEST}", QUEUE, "ratio", "target"]
    rows = [head, ["---"] * len(head), *(_cells(row, results) for row in ROWS if row.measure in results)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [*rows, *_derived(results)])


_LOAD_TITLES = {
    "cpu": "{} signs, 1,000 writes/s (% of a core)",
    "p99": "… p99 from write to shown (ms)",
    "memory": "… memory (MB)",
}


def history_table(results: Results) -> str:
    rows = [["measure", OURS, "beside it", "ratio", "target"], ["---"] * 5]
    loads = [(f"history load {signs} signs", NO_JOURNAL, signs) for signs in HISTORY_SIGNS]
    for measure, peer, signs in (*loads, ("history questions", PLAIN_LOG, 50)):
        for figure, ours in results.get(measure, {}).get(OURS, {}).items():
            other, target = results[measure][peer].get(figure), ""
            if figure == "cpu" and other:
                target = _verdict("≤ 1.1 ×", ours / other <= 1.1)
            elif figure.endswith("(ms)"):
                target = _verdict("≤ 1,000", ours <= 1000)
            rows.append(
                [
                    _LOAD_TITLES.get(figure, figure).format(signs),
                    _number(ours),
                    _number(other),
                    f"{ours / other:.2f}" if other else "",
                    target,
                ]
            )
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def _cells(row: Row, results: Results) -> list[str]:
    measure, figure = row.peer or (row.measure, row.figure)
    ours = results[row.measure][OURS][row.figure]
    best, queue = (results.get(measure, {}).get(name, {}).get(figure) for name in (BEST, QUEUE))
    target = ""
    if row.ratio and best:
        target = _verdict(f"≤ {row.ratio} ×", ours / best <= row.ratio)
    elif row.limit is not None:
        target = _verdict(f"≤ {row.limit}", ours <= row.limit)
    return [row.title, *map(_number, (ours, best, queue)), f"{ours / best:.2f}" if best else "", target]


def _derived(results: Results) -> Iterator[list[str]]:
    if "plant 50" in results and "plant 500" in results:
        for title, figure in (("start time", "ready"), ("memory", "memory")):
            growth = results["plant 500"][OURS][figure] / results["plant 50"][OURS][figure]
            yield [
                f"Ten times the signs: {title}",
                "",
                "",
                "",
                f"{growth:.1f}",
                _verdict("≤ 10 ×", growth <= 10),
            ]
    for name, found in results.get("families", {}).items():
        title = f"{name}: texts a second, of a wire limit of {_number(found['limit'])}"
        yield [title, _number(found["rate"]), "", "", f"{found['rate'] / found['limit']:.2f}", ""]


def _verdict(target: str, met: bool) -> str:
    return f"{target}, {'met' if met else '**missed**'}"


def _number(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def plot(results: Results, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, color in ((QUEUE, "#999999"), (BEST, "#b03030"), (OURS, "#10804a")):
        ages = [results[f"curve {count}"][name]["age"] for count in COUNTS]
        label = name if name == OURS else f"Node-RED, {name}"
        axes.plot([10 * count for count in COUNTS], ages, "o-", color=color, label=label)
    axes.set(xlabel="writes a second, 10 for each counter", ylabel="shown age (ms)", xlim=0, ylim=(0, 600))
    axes.set_title("One migra sign at 19200 8E1, receive timeout 30 ms")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(file, dpi=110)
