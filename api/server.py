"""`gridcommit serve`: the API and the dashboard on a port."""

import os
import signal
import socket
import sys
from contextlib import nullcontext, suppress

import uvicorn

from gridcommit.api.app import create_app
from gridcommit.api.exposure import prepare_tokens
from gridcommit.api.request_limits import MAX_REQUESTS_PER_S
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_UPLOAD_BYTES
from gridcommit.workers.address import address_of
from gridcommit.workers.local import running_the_queue
from gridcommit.workers.logs import configure_logging, log

STOP_WAIT_S = 2


def serve(
    settings: Settings, host: str, port: int, max_upload_mb: float | None, max_requests_per_s: float | None
) -> None:
    """Run until SIGTERM or Ctrl-C. With no broker, a helper process runs the jobs."""
    if settings.broker_url:
        address_of(settings)
    with Store(settings) as store:
        app = create_app(
            store,
            require_tokens=prepare_tokens(store, host),
            max_upload_bytes=MAX_UPLOAD_BYTES if max_upload_mb is None else round(max_upload_mb * 1e6),
            max_requests_per_s=max_requests_per_s or MAX_REQUESTS_PER_S,
        )
        with _listen(host, port) as listener, nullcontext() if settings.broker_url else running_the_queue(settings):
            configure_logging()
            url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
            log("server_started", f"Listening on {url}.")
            print(url, flush=True)
            config = uvicorn.Config(
                app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=STOP_WAIT_S
            )
            server = uvicorn.Server(config)
            app.state.stopping = lambda: server.should_exit
            # Having stopped, uvicorn raises the signal again, which would skip our own clean-up.
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
            with suppress(KeyboardInterrupt):
                server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "no such address"
        message = f"port {port} on {host} cannot be used: {reason}"
        raise InputError(Problem(message=message, remedy="Choose another --host or --port; 0 is any port.")) from None
    # asyncio sets this only on sockets that it made itself. Without it, each answer waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
