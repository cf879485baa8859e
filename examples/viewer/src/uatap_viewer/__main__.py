"""The command uatap-viewer."""
from __future__ import annotations

import argparse
import contextlib
import signal
import sys
import webbrowser

import uatap

from .board import spawn
from .request import Refusal, Request
from .viewer import Viewer
from .web import WebServer


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"expected a number from 0 to 65535, not {text!r}")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="uatap-viewer", allow_abbrev=False,
        description="Browse, watch, trend, record and acknowledge in the browser. "
        "The page is served to this machine only.")
    add = parser.add_argument
    add("address", nargs="?", metavar="URL|ARCHIVE", help="opc.tcp://plc:4840, or plant.uatap")
    add("--read-only", action="store_true", help="forbid writing, calling and acknowledging")
    add("--port", type=port, default=0, help="the page's port (default: a free one)")
    add("--no-browser", action="store_true", help="only print the page's address")
    add("--security", default="auto", help="for URL: auto, none or POLICY:MODE (default: auto)")
    add("--pki", metavar="FOLDER", help="the certificates (default: those of the uatap command)")
    add("--sample-interval", default="100ms", metavar="DURATION",
        help="how often the server looks at each watched value (default: 100ms)")
    arguments = parser.parse_args()
    try:
        uatap.Client("opc.tcp://unused", security=arguments.security, pki="none",
                     sample_interval=arguments.sample_interval).close()
    except uatap.OptionError as error:
        parser.error(str(error))
    return arguments


def open_first(viewer: Viewer, address: str, security: str) -> None:
    """A server may need the person's trust or login, so its failure is shown in the page."""
    request = Request({"address": address, "security": security})
    if "://" in address:
        viewer.connector.open_later(request)
    else:
        viewer.connector.open(request)


def serve(viewer: Viewer, arguments: argparse.Namespace) -> None:
    if arguments.address:
        open_first(viewer, arguments.address, arguments.security)
    try:
        server = WebServer(viewer, arguments.port)
    except OSError as error:
        raise Refusal(f"cannot listen on port {arguments.port}: {error.strerror}") from None
    with server, contextlib.suppress(KeyboardInterrupt):
        print(server.address, flush=True)
        if not arguments.no_browser:
            spawn(webbrowser.open, server.invite())
        server.serve_forever()


def main() -> int:
    for name in "SIGTERM", "SIGHUP":
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        arguments = parse_arguments()
        options = {"pki": arguments.pki, "sample_interval": arguments.sample_interval}
        with contextlib.closing(Viewer(arguments.read_only, options)) as viewer:
            serve(viewer, arguments)
    except (Refusal, uatap.Error) as error:
        print(f"uatap-viewer: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
