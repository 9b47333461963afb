"""What goes on beside the measured work: sessions end, and people sign in."""

import itertools
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import requests

from contenders.ours import Ours, check_headers
from harness.actors import data
from harness.data.dataset import REDIRECT_URI, secret
from measuring.figures import Figure
from measuring.load import loopback_session

# In a working day of eight hours, each of 300,000 sessions ends and each of 100,000 users signs in.
ENDINGS_PER_SECOND, SIGN_INS_PER_SECOND = 10, 3.5

Chore = Callable[[requests.Session], None]


class Workday:
    def __init__(self, server: Ours):
        self.server = server
        # The generators expect their own tokens to stay good, so it is the other sessions that end.
        self.spare_sessions = iter(set(range(server.dataset.sessions)) - set(server.sessions_in_use))
        self.paces: list[float] = []

    @contextmanager
    def going_on(self, with_logins: bool = True) -> Iterator[None]:
        """Fails if any reply is not the right one."""
        chores: list[tuple[Chore, float]] = [(self._end_session, ENDINGS_PER_SECOND)]
        if with_logins:
            chores.append((self._sign_in, SIGN_INS_PER_SECOND))
        is_over = threading.Event()
        with ThreadPoolExecutor() as threads:
            repeated = [threads.submit(_repeat, chore, rate, is_over) for chore, rate in chores]
            try:
                yield
            finally:
                is_over.set()
        self.paces += [one.result() for one in repeated]

    def pace(self) -> Figure:
        """If it fell behind, the other figures had less beside them than they claim."""
        return Figure(
            "Share of the due logouts or sign-ins that were made, at the least", min(self.paces), at_least=0.8
        )

    def _expect(self, http: requests.Session, session: int, token: str, status: int) -> None:
        reply = http.get(f"{self.server.private_url}/gateway/check", headers=check_headers(session, token))
        if reply.status_code != status:
            raise RuntimeError(f"session {session} got {reply.status_code}, not {status}")

    def _end_session(self, http: requests.Session) -> None:
        """Its token is in the cache by then, so a stale answer would show."""
        session = next(self.spare_sessions)
        token = secret("access_token", session)
        self._expect(http, session, token, 200)
        http.post(f"{self.server.url}/auth/logout", headers={"Authorization": f"Bearer {token}"}).raise_for_status()
        self._expect(http, session, token, 401)

    def _sign_in(self, http: requests.Session) -> None:
        server, user = self.server, random.randrange(self.server.dataset.users)
        login = data(http.post(f"{server.url}/auth/login", json=server.login_body(user)))
        bearer = {"Authorization": f"Bearer {login['value']}"}
        code = data(http.post(f"{server.url}/oauth/apps/authorize", json=server.approval_body(user), headers=bearer))
        grant = {"grant_type": "authorization_code", "code": code["value"], "redirect_uri": REDIRECT_URI}
        token = data(http.post(f"{server.url}/oauth/tokens", json={"token": grant | server.dataset.client(user)}))
        self._expect(http, user, token["value"], 200)


def _repeat(chore: Chore, rate: float, is_over: threading.Event) -> float:
    """Returns the share of those due that were done."""
    began = time.monotonic()
    with loopback_session() as http:
        for done in itertools.count():
            if is_over.wait(began + done / rate - time.monotonic()):
                break
            chore(http)
    return min(1, done / ((time.monotonic() - began) * rate))
