"""Serve the application with waitress."""

import waitress

from service.app import MAX_UPLOAD_BYTES, create_app
from tuning.errors import LoopwrightError


def serve(url: str, host: str, port: int) -> None:
    app = create_app(url)
    try:
        server = waitress.create_server(app, host=host, port=port, max_request_body_size=2 * MAX_UPLOAD_BYTES)
    except (OSError, ValueError) as error:
        message = f"Cannot listen on {host}:{port} ({error}). Choose another --host or --port."
        raise LoopwrightError("cannot_listen", message) from None
    print(f"Loopwright is serving on http://{host}:{port}", flush=True)
    server.run()
