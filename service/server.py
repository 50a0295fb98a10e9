"""Serve the application with waitress, with fits and jobs in processes of their own."""

import logging
import signal
import sys
from contextlib import closing

import waitress

from service.app import MAX_REQUEST_BYTES, create_app
from service.http.access import is_loopback, tells_people_apart
from service.jobs.dispatch import Dispatcher
from service.monitoring.alerts import AlertSender
from service.monitoring.subscriptions import Subscriptions
from service.runtime.processes import Fitters, Pool, cores
from service.runtime.workspace import Workspace
from tuning.errors import LoopwrightError

_SPARE_THREADS = 16


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("loopwright").setLevel(logging.INFO)


def serve(workspace: Workspace, host: str, port: int) -> None:
    if not is_loopback(host) and not tells_people_apart(workspace):
        message = (
            f"With no token, anyone who reaches {host} could change records. "
            "Run `loopwright token create` first."
        )
        raise LoopwrightError("token_needed", message)
    config = workspace.config
    try:
        server = waitress.create_server(
            create_app(workspace),
            host=host,
            port=port,
            threads=config.max_waiting + _SPARE_THREADS,  # so that some are free however many fits wait
            max_request_body_size=2 * MAX_REQUEST_BYTES,
            clear_untrusted_proxy_headers=False,  # the application decides which to believe
        )
    except (OSError, ValueError) as error:
        message = f"Cannot listen on {host}:{port} ({error}). Choose another --host or --port."
        raise LoopwrightError("cannot_listen", message) from None
    start_logging()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with (
        closing(Pool(config.workers or cores())) as pool,
        Dispatcher(workspace),
        Subscriptions(workspace),
        AlertSender(workspace),
    ):
        workspace.compute = Fitters(pool, config.max_waiting)
        pool.submit(int)  # starts a process, so that the first fit need not wait for one
        print(f"Loopwright is serving on http://{host}:{port}", flush=True)
        server.run()
