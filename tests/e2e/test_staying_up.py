"""A real bridge process with a log that nobody reads, a full disk, and a dead PC."""

import fcntl
import json
import os
import resource
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

from signbridge.engine.state_file import read_state
from signbridge.runtime.history import open_records
from signbridge_adapters.cli.output import QueuedOutput
from tests.support.peers import free_port, wait_until
from tests.support.processes import SIGNBRIDGE, Bridge, Program, signbridge
from tests.support.rig import one_sign

POINTS = """
variables:
  speed: {number: 0, length: 6, type: int}
  temp: {number: 1, length: 6, type: int, stale_after: 1s}
outputs: {horn: {number: 1, max_on: 1s}, lamp: {number: 2}}
"""


def set_up(bench):
    """The mapping's file, the sign, and a function that sends a request to the console."""
    text, port = one_sign("migra", POINTS), free_port()
    sign = bench.emulator("migra", "--mapping", bench.file("sign.yaml", text), "--tcp", "0")
    text = f"web: {{listen: '127.0.0.1:{port}'}}" + text.replace("/dev/ttyUSB0", f"'{sign.url}'")

    def ask(path, value=None):
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/{path}", value, method="PUT" if value else "GET"
        )
        with (
            suppress(OSError),
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=5) as reply,
        ):
            return reply.read().decode()
        return ""

    return bench.file("etc/plant.yaml", text), sign, ask


def full_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"\n" * fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096))
    return reader, writer


def test_a_log_that_nobody_reads_holds_nothing_up(bench):
    mapping, sign, ask = set_up(bench)
    reader, writer = full_pipe()
    bridge = subprocess.Popen([*SIGNBRIDGE, "run", mapping, "--trace"], stdout=writer, stderr=writer)
    try:
        wait_until(lambda: "confirmed" in ask("api/points/s/outputs/lamp", b"1"), "the bridge")
        ask("api/points/s/variables/temp", b"21")
        ask("api/points/s/outputs/horn", b"1")
        sign.says("outputs on: 1 2")
        sign.says("temp: ' *21'")
        sign.shows("variables/temp", "---")
        wait_until(lambda: sign.last("") == "outputs on: 2", lambda: sign.log)
        bridge.terminate()
        assert bridge.wait(10) == 0
        wait_until(lambda: sign.last("") == "", lambda: sign.log)
    finally:
        bridge.kill()
        os.close(reader), os.close(writer)


def test_lines_for_a_slow_reader_are_bounded_in_order_and_the_missing_ones_counted():
    reader, writer = full_pipe()
    output, count = QueuedOutput(writer), 20_000
    for number in range(count):
        output.write(b"%099d\n" % number)
    with open(reader) as stream:
        lines = []
        while not lines or "missing" not in lines[-1]:
            lines += filter(None, [stream.readline().strip()])
        output.write(b"again\n")
        assert stream.readline() == "again\n"
    os.close(writer)
    *kept, warning = lines
    assert list(map(int, kept)) == list(range(len(kept)))
    assert 10_000 < len(kept) < 11_000
    assert f"{count - len(kept)} lines are missing" in warning


def test_a_full_disk_then_a_bad_edit_then_a_dead_pc(bench):
    mapping, sign, ask = set_up(bench)
    state = mapping.parent / "state"
    bridge = bench.keep(Bridge(mapping))
    ask("api/points/s/variables/speed", b"42")
    wait_until(lambda: "s/variables/speed" in read_state(state / "state.sqlite").rows, "the save")
    bridge.process.kill()
    bridge.wait()
    (state / "state.sqlite-shm").unlink()

    # No file of this process can grow.
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (0, r.RLIM_INFINITY))"
    main = "from signbridge_adapters.cli.main import main; main()"
    bridge = bench.keep(Program(sys.executable, "-B", "-c", f"{limit}; {main}", "run", mapping))
    bridge.says("cannot save the state")
    bridge.says("is ready")
    assert "42" in ask("api/points/s/variables/speed")
    resource.prlimit(bridge.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert bridge.stop() == 0

    mapping.write_text(mapping.read_text() + "signs: [\n")
    assert signbridge("run", mapping).returncode == 2
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(bench.folder / "notify"))
        systemd.settimeout(30)
        bridge = bench.keep(Bridge(mapping, "--fallback", env={"NOTIFY_SOCKET": systemd.getsockname()}))
        assert systemd.recv(100) == b"READY=1"
        assert b"the last good one runs" in systemd.recv(100)
    assert "ERROR FALLBACK" in bridge.log
    assert "42" in ask("api/points/s/variables/speed")
    ask("api/points/s/variables/speed", b"43")
    wait_until(lambda: read_state(state / "state.sqlite").rows["s/variables/speed"] == "43", "the save")
    assert signbridge("backup", mapping, bench.folder / "backup.zip").returncode == 0
    ask("api/points/s/variables/speed", b"44")
    sign.shows("variables/speed", "44")
    bridge.process.kill()
    bridge.wait()
    shutil.rmtree(mapping.parent)

    new, var = bench.folder / "new", bench.folder / "var"
    assert signbridge("restore", bench.folder / "backup.zip", new, "--state-dir", var).returncode == 0
    bench.keep(Bridge(new / "plant.yaml", "--fallback", "--state-dir", var))
    sign.shows("variables/speed", "43")


def test_a_kill_and_a_full_disk_cost_only_history(bench):
    mapping, sign, ask = set_up(bench)
    mapping.write_text(
        f"history: {{}}\n{mapping.read_text()}    fields: {{main: {{width: 96, height: 8}}}}\n"
    )
    bridge, written = bench.keep(Bridge(mapping)), []
    while not written or time.time() < written[0] + 2:
        assert "confirmed" in ask("api/points/s/fields/main", b"Part %d" % len(written))
        written.append(time.time())
    bridge.process.kill()
    killed = time.time()
    bridge.wait()
    with open_records(mapping, mapping.parent / "state", {}) as records:
        kept = {it.value for it in records.samples("s/fields/main", 0, killed, 1000)}
        assert kept >= {f"Part {number}" for number, when in enumerate(written) if when < killed - 1}
        assert records.at("s", killed + 2).gap

    # The journal's files are larger than this already, so they cannot grow.
    bridge = bench.keep(Bridge(mapping))
    resource.prlimit(bridge.process.pid, resource.RLIMIT_FSIZE, (1000, resource.RLIM_INFINITY))
    bridge.says("cannot save the history")
    ask("api/points/s/variables/speed", b"7")
    sign.shows("variables/speed", "7")
    assert 'signbridge_connection_up{kind="history",name="history.sqlite"} 0' in ask("metrics")
    wait_until(lambda: json.loads(ask("api/history/s"))["gap"], "the gap")
    assert bridge.stop() == 0
