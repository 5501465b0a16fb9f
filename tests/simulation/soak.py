"""The long run of the fault simulation: `make soak`, or with a number of faults as its argument."""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor

from tests.simulation.world import World


def _run(seed):
    logging.disable()
    world = World(seed)
    findings = world.run()
    return world.faults, [
        f"seed {seed} ({world.family}, …{world.keys[-24:]}): {each}" for each in findings[:2]
    ]


def main(wanted):
    faults = failed = seeds = 0
    with ProcessPoolExecutor() as pool:
        while faults < wanted:
            seeds += 100
            for count, findings in pool.map(_run, range(seeds - 100, seeds), chunksize=10):
                faults, failed = faults + count, failed + bool(findings)
                for finding in findings:
                    print(finding, flush=True)
    print(f"{faults} faults in {seeds} seeds; {failed} seeds failed")
    return failed


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 100_000)))
