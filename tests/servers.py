"""Real Loopwright processes, on loopback."""

import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx

LOOPWRIGHT = str(Path(sys.executable).with_name("loopwright"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.03)
    return found


class Processes:
    def __init__(self, folder):
        self.log, self.started = folder / "processes.log", []

    def start(self, *arguments):
        with self.log.open("a") as log:
            self.started.append(subprocess.Popen([LOOPWRIGHT, *arguments], stdout=log, stderr=log))
        return self.started[-1]

    def serve(self, command="serve"):
        """The address of a server that answers."""
        port = free_port()
        process, url = self.start(command, "--port", str(port)), f"http://127.0.0.1:{port}"

        def answers():
            assert process.poll() is None, self.log.read_text()
            try:
                return httpx.get(f"{url}/api/v1/health", trust_env=False).is_success
            except httpx.TransportError:
                return False

        wait_for(answers)
        return url

    def close(self):
        for process in self.started:
            process.kill()
            process.wait()
