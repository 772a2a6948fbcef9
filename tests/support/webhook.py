"""A local web server that keeps what it is sent."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Webhook:
    """`with Webhook() as hook`: put `hook.url` in [alerts], and read `hook.messages`.

    Set `status` to refuse requests, or `hang` to leave them unanswered.
    """

    def __init__(self, port=0, path="/hook"):
        self.status = 200
        self.hang = False
        self.requests = []  # the path of every request, taken or not
        self.messages = []  # the JSON of each POST that was taken; Apprise's has title, message and type
        self._closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", port), _Handler)
        self._server.hook = self
        self.port = self._server.server_port
        self.url = f"json://127.0.0.1:{self.port}{path}"
        self.http_url = f"http://127.0.0.1:{self.port}{path}"

    def __enter__(self):
        self._thread = threading.Thread(target=self._server.serve_forever, args=[0.02])
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    def texts(self):
        return [f"{message['title']}\n{message['message']}" for message in self.messages]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook = self.server.hook
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, hang = hook.status, hook.hang
        hook.requests.append(self.path)
        if hang:
            hook._closing.wait()
            return
        if body and status == 200:
            hook.messages.append(json.loads(body))
        self.send_response(status)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"{}")

    do_GET = do_POST

    def log_message(self, *_):
        pass
