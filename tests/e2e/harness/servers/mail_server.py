"""A real SMTP server, aiosmtpd, that keeps what it is sent."""

import email
import email.policy
import re
from email.message import EmailMessage
from typing import Any, Self

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, Envelope, Session

from harness.process import free_port, wait_until


class MailServer:
    """Listens inside its `with` block, and can do so again on the same port. `options` are aiosmtpd's."""

    def __init__(self, **options: Any):
        self.port, self.options = free_port(), options
        self.received: list[EmailMessage] = []

    def settings(self, start: str = "smtp://127.0.0.1") -> dict[str, str]:
        return {"MITHRIL_SMTP_URL": f"{start}:{self.port}", "MITHRIL_MAIL_FROM": "no-reply@auth.example"}

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:  # noqa: N802
        self.received.append(email.message_from_bytes(envelope.original_content or b"", policy=email.policy.default))
        return "250 OK"

    def next(self) -> EmailMessage:
        wait_until(lambda: self.received, "a mail", 90)
        return self.received.pop(0)

    def __enter__(self) -> Self:
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, **self.options)
        self.controller.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.controller.stop()


def body(mail: EmailMessage, kind: str) -> str:
    part = mail.get_body((kind,))
    assert part is not None, f"the mail has no {kind} part"
    return str(part.get_content())


def link_in(mail: EmailMessage) -> str:
    return str(re.findall(r"http\S+token=\S+", body(mail, "plain"))[0])
