"""Other people's servers, each on a free port of loopback and in a folder of its own."""

import shutil
import socket
import subprocess
from contextlib import closing, suppress

import httpx

from tests.servers import free_port, wait_for
from tests.support import unavailable


def listens(port):
    with suppress(OSError), closing(socket.create_connection(("127.0.0.1", port), 1)):
        return True
    return False


def browserless(url, **options):
    return httpx.Client(base_url=url, trust_env=False, timeout=60, **options)


class Programs:
    def __init__(self, folder):
        self.folder, self.started = folder, []

    def found(self, name):
        return (
            shutil.which(name)
            or shutil.which(name, path="/usr/sbin")
            or unavailable(f"{name} is not installed")
        )

    def start(self, port, name, *arguments, **options):
        log = self.folder / "programs.log"
        with log.open("a") as output:
            process = subprocess.Popen(
                [self.found(name), *map(str, arguments)], stdout=output, stderr=output, **options
            )
        self.started.append(process)

        def is_up():
            assert process.poll() is None, log.read_text()
            return listens(port)

        wait_for(is_up)
        return process

    def written(self, name, text):
        (path := self.folder / name).write_text(text)
        return path

    def influxdb(self, lines, row_limit=0):
        """The address of one whose database `plant` holds those lines, stamped in seconds."""
        port, data = free_port(), self.folder / "influx"
        settings = f"""
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]\ndir = "{data}/meta"
            [data]\ndir = "{data}/data"\nwal-dir = "{data}/wal"
            [monitor]\nstore-enabled = false
            [http]\nbind-address = "127.0.0.1:{port}"\nmax-row-limit = {row_limit}
        """
        self.start(port, "influxd", "run", "-config", self.written("influxdb.conf", settings))
        with browserless(url := f"http://127.0.0.1:{port}") as client:
            client.post("/query", params={"q": "CREATE DATABASE plant"}).raise_for_status()
            client.post("/write?db=plant&precision=s", content="\n".join(lines)).raise_for_status()
        return url

    def prometheus(self, lines=(), scrape="[]"):
        """The address of one that holds those lines of OpenMetrics."""
        port, data = free_port(), self.folder / "prometheus"
        if lines:
            samples = self.written("samples.om", "\n".join([*lines, "# EOF\n"]))
            call = [self.found("promtool"), "tsdb", "create-blocks-from", "openmetrics", samples, data]
            subprocess.run(call, check=True, capture_output=True)
        settings = self.written(
            "prometheus.yml", f"global: {{scrape_interval: 1s}}\nscrape_configs: {scrape}"
        )
        flags = [
            f"--config.file={settings}",
            f"--storage.tsdb.path={data}",
            f"--web.listen-address=127.0.0.1:{port}",
        ]
        self.start(port, "prometheus", *flags)
        with browserless(url := f"http://127.0.0.1:{port}") as client:
            wait_for(lambda: client.get("/-/ready").is_success)
        return url

    def mosquitto(self, port):
        settings = self.written("mosquitto.conf", f"listener {port} 127.0.0.1\nallow_anonymous true\n")
        return self.start(port, "mosquitto", "-c", settings)

    def nginx(self, locations, port=None):
        port, folder = port or free_port(), self.folder
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        settings = f"""
            daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
            http {{
                access_log off; {" ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)}
                client_body_buffer_size 10m; client_max_body_size 10m; proxy_buffering off;
                server {{ listen 127.0.0.1:{port}; {locations} }}
            }}
        """
        self.start(port, "nginx", "-e", "stderr", "-c", self.written("nginx.conf", settings))
        return f"http://127.0.0.1:{port}"

    def close(self):
        for process in self.started:
            process.kill()
            process.wait()
