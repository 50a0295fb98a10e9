"""Serve under the sub-path that a proxy names in X-Forwarded-Prefix.

Anyone may send that header, as it changes only the links in their own answer.
"""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

# No empty or dotted segment, which could lead a link to another host or out of the prefix.
_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII)


def under_prefix(application: WSGIApplication) -> WSGIApplication:
    def call(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if _PREFIX.fullmatch(prefix := environ.get("HTTP_X_FORWARDED_PREFIX", "").rstrip("/")):
            environ["SCRIPT_NAME"] = prefix
            # Some proxies strip the prefix from the path, and some leave it there.
            if f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
                environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return application(environ, start_response)

    return call
