"""The long run of the fault simulation: `make soak`, or with a number of faults as its argument."""

import logging
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.simulation.world import World


def _run(seed):
    logging.disable()
    # In the long runs, faults come so fast that they overlap. In the short ones, the line mostly recovers.
    journal = seed % 23 == 0  # It makes a run several times as long.
    world = World(seed, 240, 10, journal) if seed % 2 else World(seed, journal=journal)
    try:
        findings = world.run()
    except Exception as error:  # noqa: BLE001  One seed must not end the run.
        findings = [repr(error)]
    return world.faults, [
        f"seed {seed} ({world.family}, …{world.keys[-24:]}): {each}" for each in findings[:2]
    ]


def main(wanted):
    faults, failed, seeds = Counter(), 0, 0
    with ProcessPoolExecutor() as pool:
        while faults.total() < wanted:
            seeds += 100
            for kinds, findings in pool.map(_run, range(seeds - 100, seeds), chunksize=10):
                faults, failed = faults + kinds, failed + bool(findings)
                for finding in findings:
                    print(finding, flush=True)
    print(", ".join(f"{kind}: {count}" for kind, count in sorted(faults.items())))
    print(f"{faults.total()} faults in {seeds} seeds; {failed} seeds failed")
    return failed


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)))
