"""A local mail server that keeps what it is sent."""

import email
import email.policy

from aiosmtpd.controller import Controller

from tests.support import free_port


class MailServer:
    """`with MailServer() as mail`: put `mail.url` in [alerts], and read `mail.messages`."""

    def __init__(self):
        self.reply = "250 OK"
        self.messages = []  # each an email.message.EmailMessage
        self.recipients = []
        self.port = free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?from=soildaq@lab.example&to=technician@lab.example"
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=30
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        if self.reply.startswith("250"):
            self.recipients += envelope.rcpt_tos
            self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return self.reply
