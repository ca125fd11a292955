"""Prefect's server as a child process, for a run that names no server.

It listens on loopback, prints its port, and stops when its standard input closes. So it ends with its parent,
even if the parent is killed.
"""

import socket
import sys
import threading


def serve() -> None:
    # Listening comes first: the parent can go on, and its requests wait in the queue until Prefect is ready.
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    sys.stdout = sys.stderr

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2))

    def stop_with_parent() -> None:
        sys.stdin.read()
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run([listener])


if __name__ == "__main__":
    serve()
