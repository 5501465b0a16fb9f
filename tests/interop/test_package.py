"""The wheel, built from the sdist, runs the demo away from the source tree."""

import subprocess
import sys
import zipfile

from tests.support.peers import ROOT, free_port
from tests.support.processes import Program


def test_the_wheel_holds_all_that_the_demo_needs(bench):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", bench.folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = bench.folder.glob("*.whl")
    site = bench.folder / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert (site / "signbridge_adapters/web/static/index.html").exists()
    assert (site / "signbridge/py.typed").exists()

    ports = ["--mqtt-port", free_port(), "--opcua-port", free_port(), "--web-port", free_port()]
    start = "import signbridge_adapters.cli.main as cli; print(cli.__file__, flush=True); cli.main()"
    command = [sys.executable, "-c", start, "demo", *ports]
    demo = bench.keep(Program(*command, env={"PYTHONPATH": str(site)}, cwd=bench.folder))
    demo.says(r"Ist +\d+", timeout=60)
    assert demo.lines[0].startswith(str(site))
