"""A loopback server that answers as UCI's service does, or fails as it has been seen to."""

import json
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.io.datasets.made_up import served_csv


class UciServer(ThreadingHTTPServer):
    """Each request for metadata begins an attempt, and takes the next of `faults`, if any."""

    def __init__(self, certificate=None):
        """With a file that holds a certificate and its key, the server speaks TLS."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
            self.url = f"https://127.0.0.1:{self.server_port}"
        self.faults = []
        self.fault = None
        self.attempts = 0
        self.closing = threading.Event()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        route, _, uci_id = self.path.partition("?id=")
        with suppress(ConnectionError):
            (self.send_metadata if route == "/api" else self.send_table)(int(uci_id))

    def send_metadata(self, uci_id):
        server = self.server
        server.attempts += 1
        server.fault = server.faults.pop(0) if server.faults else None
        names = served_csv(uci_id).splitlines()[0].split(",")
        data = {
            "name": "Made up",
            "uci_id": uci_id,
            "data_url": f"{server.url}/table?id={uci_id}",
            "variables": [{"name": name, "role": "Feature"} for name in names],
            "additional_info": None,
            "intro_paper": None,
        }
        match server.fault:
            case "bad gateway":
                self.send_error(502)
            case "error page":
                self.answer("<html>Down for maintenance</html>")
            case "unknown id":
                self.answer(json.dumps({"status": 404, "message": "No such data set"}))
            case "silence":
                server.closing.wait(30)
            case _:
                self.answer(json.dumps({"status": 200, "data": data}))

    def send_table(self, uci_id):
        table = served_csv(uci_id)
        match self.server.fault:
            case "table missing":
                self.send_error(404)
            case "error page for table":
                self.answer("<html>\nDown for maintenance\n</html>")
            case "cut short":
                self.answer(table[:-40], length=len(table))
            case "gap":
                self.answer(table.replace("single", "", 1))
            case "row lost":
                self.answer("\n".join(table.splitlines()[:-1]))
            case "value changed":
                self.answer(table.replace("2000", "2001"))
            case "trickle":
                self.answer("", length=len(table))
                for byte in table.encode():
                    if self.server.closing.wait(0.05):
                        break
                    self.wfile.write(bytes([byte]))
            case _:
                self.answer(table)

    def answer(self, text, length=None):
        self.send_response(200)
        self.send_header("Content-Length", str(length or len(text)))
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *args):
        pass
