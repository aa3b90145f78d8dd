"""Start the server on loopback, and open the browser on it.

The slow imports and the first study wait until the server listens, so that they run while the
browser starts and loads the page.
"""

from __future__ import annotations

import gc
import os
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cureda.errors import InputError

if TYPE_CHECKING:
    from cureda.analysis import Recipe, Source

ENTRY = Path(__file__).with_name("entry")
ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
_USUAL_SWITCH_INTERVAL = sys.getswitchinterval()


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for name, value in table.items():
        flat.update(
            _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
        )
    return flat


def server_options(port: int) -> dict[str, Any]:
    options = _flattened(tomllib.loads((ENTRY / "config.toml").read_text(encoding="utf-8")))
    ours = {
        "server.port": port,
        "server.headless": True,
        "global.developmentMode": False,
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
    }
    return options | ours


def _is_free(port: int) -> bool:
    with socket.socket() as trial:
        if os.name == "posix":  # As the server does, so that a port is free again at once after a stop.
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind((ADDRESS, port))
        except OSError:
            return False
    return True


def choose_port(wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 2**16:
        raise InputError(f"There is no port {wanted}. Give --port a number from 1 to 65535.")
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        if _is_free(port):
            return port
    raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.")


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((ADDRESS, port)) == 0


def _greet(port: int, open_browser: bool) -> None:
    while not is_listening(port):
        time.sleep(0.02)
    url = f"http://{ADDRESS}:{port}"
    print(f"cureda is at {url} (press Ctrl-C to stop)", flush=True)
    if open_browser:
        # A browser that is named by $BROWSER may not return until it is closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    from cureda.ui.page import warm_up

    try:
        warm_up()
    finally:
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(_USUAL_SWITCH_INTERVAL)


def launch(port: int, open_browser: bool, opening: tuple[Source, Recipe] | None = None) -> None:
    """Serve until interrupted. `opening` is what every visitor sees first, in place of the default."""
    # Imports make much that lasts and little garbage. `_greet` turns collection on again.
    gc.disable()
    from streamlit.web import bootstrap

    if opening is not None:
        from cureda.ui import library

        library.set_opening(*opening)
    options = server_options(port)
    bootstrap.load_config_options(options)
    # While the imports run, the server would otherwise wait 5 ms at each step of each request.
    sys.setswitchinterval(0.0005)
    threading.Thread(target=_greet, args=(port, open_browser), daemon=True).start()
    bootstrap.run(str(ENTRY / "script.py"), False, [], options)
