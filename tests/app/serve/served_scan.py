"""A scan with --serve on an address beyond loopback, fed by a pipe. It needs the network namespace of the tests."""

import itertools
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

URL = "http://192.0.2.1:8080"
TOKEN = "0123456789abcdef+/="
MARKUP = "<img src=x>&amp;"
RATE, BLOCK_S, SAMPLE_BYTES = 500_000, 0.02, 8
SCENE = """version = 1
rate = "500k"
center = "433.92M"
noise_dbfs_hz = -115
signal = [
  {kind = "fm", frequency = "433.795M", bandwidth = "16k", power_dbfs = -34},
  {kind = "tone", frequency = "433.87M", power_dbfs = -62},
  {kind = "psk", frequency = "434.045M", bandwidth = "30k", power_dbfs = -42, period = "500ms", on = "120ms"},
]
"""
T = TypeVar("T")

assert [name for _, name in socket.if_nameindex()][0] == "lo" and len(Path("/proc/net/route").read_text().splitlines()) == 1


def soon(what: str, condition: Callable[[], T], patience_s: float = 30) -> T:
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"in vain: {what}"
        time.sleep(0.05)
    return result


class ServedScan:
    def __init__(self, *options: str) -> None:
        Path("token").write_text(TOKEN + "\n")
        Path("scene.toml").write_text(SCENE)
        names = [*(f"Ch {n}" for n in range(1, 8)), MARKUP]
        Path("plan.csv").write_text("name,lo,hi\n" + "".join(
            f"{name},{433_720_000 + 50_000 * n},{433_770_000 + 50_000 * n}\n" for n, name in enumerate(names)))
        if not Path("air.sigmf-data").exists():
            subprocess.run("mpsense scan sim:scene.toml --fast --duration 1 --record air -q".split(), check=True, stdout=subprocess.DEVNULL)
        self.flowing = threading.Event()
        self.flowing.set()
        self.process = subprocess.Popen(
            [*f"mpsense scan - --format cf32 --rate {RATE} --center 433.92M --interval 0.5 --min-duration 1 --plan plan.csv "
              "--serve 192.0.2.1:8080 --serve-token-file token --emissions --alerts --learn 0 --capture captures -q".split(),
             "--site", f"Roof {MARKUP}", *options], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
        threading.Thread(target=self._feed, daemon=True).start()

    def _feed(self) -> None:
        samples, size = Path("air.sigmf-data").read_bytes(), int(RATE * BLOCK_S) * SAMPLE_BYTES
        due = time.monotonic()
        assert self.process.stdin
        for start in itertools.cycle(range(0, len(samples), size)):
            self.flowing.wait()
            due = max(due + BLOCK_S, time.monotonic() - 0.2)
            time.sleep(max(0, due - time.monotonic()))
            try:
                self.process.stdin.write(samples[start:start + size])
            except BrokenPipeError:
                return

    def __enter__(self) -> "ServedScan":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
