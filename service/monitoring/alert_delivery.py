"""Send one alert to one target. Any exception means that it did not arrive."""

import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

import httpx

from service.historians.source import secret
from service.runtime.alert_targets import Email, Webhook
from storage.tables.operations import Alert
from tuning.plain import stamp

TIMEOUT = 15


def post(target: Webhook, alert: Alert, link: str) -> None:
    """`text` is what chat programs show. `id` lets a receiver drop a repeat after a lost answer."""
    token = secret(target.token_env)
    body = {
        "id": alert.id,
        "kind": alert.kind,
        "subject": alert.subject,
        "message": alert.text,
        "link": link,
        "created_at": stamp(alert.created_at),
        "text": f"{_inert(alert.subject)}. {_inert(alert.text)} {link}",
    }
    httpx.post(
        target.url or secret(target.url_env) or "",
        json=body,
        headers={"Authorization": f"Bearer {token}"} if token else {},
        verify=ssl.create_default_context(cafile=target.ca_bundle),
        timeout=TIMEOUT,
        trust_env=False,
    ).raise_for_status()


def _inert(text: str) -> str:
    """Chat programs read angle brackets as links and mentions."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def mail(target: Email, alert: Alert, link: str) -> None:
    message = EmailMessage()
    message["From"], message["To"] = target.sender, ", ".join(target.recipients)
    message["Subject"], message["Date"] = f"Loopwright: {alert.subject}", formatdate()
    message["Message-ID"] = make_msgid(domain=target.sender.rpartition("@")[2].rstrip(">"))
    message.set_content(f"{alert.text}\n\n{link}\n")
    context = ssl.create_default_context(cafile=target.ca_bundle)
    server = (
        smtplib.SMTP_SSL(target.host, target.port, timeout=TIMEOUT, context=context)
        if target.security == "tls"
        else smtplib.SMTP(target.host, target.port, timeout=TIMEOUT)
    )
    with server:
        if target.security == "starttls":
            server.starttls(context=context)
        if target.username:
            server.login(target.username, secret(target.password_env) or "")
        server.send_message(message)
