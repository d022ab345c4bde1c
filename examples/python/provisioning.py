"""The smallest useful ProvisioningService, on the standard library."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from xml.etree import ElementTree

WSDL = Path(__file__).resolve().parents[2] / "wsdl" / "ProvisioningService.wsdl"
ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"


class ProvisioningService:
    """Serves on a free loopback port until the program ends, and notes its calls."""

    def __init__(self):
        self.calls = []
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.reply(WSDL.read_text().replace("https://partner.example/ProvisioningService", service.address))

            def do_POST(self):
                request = ElementTree.fromstring(self.rfile.read(int(self.headers["Content-Length"])))
                operation = request.find(f"{{{ENVELOPE}}}Body")[0].tag.partition("}")[2]
                self.reply(f'<S:Envelope xmlns:S="{ENVELOPE}" xmlns:o="http://oscm.org/xsd"><S:Body>'
                           f"<o:{operation}Response><return>{service.answer(operation)}</return></o:{operation}Response>"
                           "</S:Body></S:Envelope>")

            def reply(self, text):
                self.send_response(200)
                self.send_header("Content-Type", "text/xml; charset=utf-8")
                self.end_headers()
                self.wfile.write(text.encode())

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{server.server_port}/provisioning"
        self.wsdl_url = self.address + "?wsdl"
        threading.Thread(target=server.serve_forever, daemon=True).start()

    def answer(self, operation):
        self.calls.append(operation)
        if operation == "sendPing":
            return "pong"
        if operation == "createInstance":
            instance = f"notes-{self.calls.count('createInstance')}"
            return f"<o:rc>0</o:rc><o:instance><o:instanceId>{instance}</o:instanceId></o:instance>"
        return "<o:rc>0</o:rc>"
