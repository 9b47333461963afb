"""Mixed traffic with a ledger of every answer, and the audit of that ledger after a fault."""

import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import requests

from harness.actors import Demo, data
from harness.process import wait_until

WORKERS = 6
MAX_SECONDS = 120


@dataclass
class Answer:
    kind: str
    status: int
    seconds: float


@dataclass
class SignIn:
    """What the service has said of one code."""

    code: str
    pairs: int = 0
    access_tokens: list[str] = field(default_factory=list)
    # A request that got a 503 may or may not have taken effect.
    exchange_unanswered: bool = False
    logout_sent: bool = False
    logged_out: bool = False


class Traffic:
    """Runs inside its `with` block, and fails on leaving it if any answer was wrong."""

    def __init__(self, demo: Demo):
        self.demo = demo
        self.answers: list[Answer] = []
        self.sign_ins: list[SignIn] = []
        self.completed = 0
        self._issued_at: list[float] = []
        self._stop = threading.Event()
        self._threads = ThreadPoolExecutor(WORKERS * 3 + 1)

    def __enter__(self) -> "Traffic":
        self.standing_token = self.demo.clinic_token()

        def keep_checking() -> None:
            self._call("standing check", lambda: self.demo.check(self.standing_token), 200)
            time.sleep(0.01)

        self._loops = [self._threads.submit(self._repeat, work) for work in [keep_checking, *[self._sign_in] * WORKERS]]
        self.wait_until_healthy()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for loop in self._loops:
            loop.result()
        self._threads.shutdown()

    def _repeat(self, work: Callable[[], None]) -> None:
        deadline = time.monotonic() + MAX_SECONDS
        while not self._stop.is_set() and time.monotonic() < deadline:
            work()

    def _call(self, kind: str, send: Callable[[], requests.Response], *right: int) -> requests.Response | None:
        """None if the service could not answer, which it must say with a 503 and `Retry-After`."""
        began = time.monotonic()
        reply = send()
        self.answers.append(Answer(kind, reply.status_code, time.monotonic() - began))
        if reply.status_code == 503 and "Retry-After" in reply.headers:
            time.sleep(0.05)
            return None
        if reply.status_code not in right:
            raise AssertionError(f"{kind} got {reply.status_code}: {reply.text}")
        return reply

    def _sign_in(self) -> None:
        demo = self.demo
        login = self._call("login", demo.vouch, 201)
        approval = login and self._call("approve", lambda: demo.approve(data(login)["value"]), 201)
        if not approval:
            return
        sign_in = SignIn(data(approval)["value"])
        self.sign_ins.append(sign_in)
        tokens = self._race_to_exchange(sign_in)
        if not tokens:
            return
        self._issued_at.append(time.monotonic())
        sign_in.access_tokens.append(tokens["value"])
        self._call("check", lambda: demo.check(tokens["value"]), 200)
        if refreshed := self._call("refresh", lambda: demo.refresh(tokens["details"]["refresh_token"]), 201):
            sign_in.access_tokens.append(data(refreshed)["value"])
        if self.completed % 2:
            sign_in.logout_sent = True
            if self._call("logout", lambda: demo.public("POST", "/auth/logout", tokens["value"]), 200):
                sign_in.logged_out = True
                reply = self._call("revoked check", lambda: demo.check(sign_in.access_tokens[-1]), 401, 200)
                if reply and "X-Outage-Grace" not in reply.headers:
                    raise AssertionError("a revoked token passed")
        self.completed += 1

    def _race_to_exchange(self, sign_in: SignIn) -> Any:
        def exchange(_: int) -> requests.Response | None:
            return self._call("exchange", lambda: self.demo.exchange(sign_in.code), 201, 401)

        replies = list(self._threads.map(exchange, range(2)))
        winners = [reply for reply in replies if reply]
        if any(r is not None and not r.ok and r.json()["error"]["reason"] != "code_used" for r in replies):
            raise AssertionError("an approved code was refused")
        sign_in.pairs, sign_in.exchange_unanswered = len(winners), None in replies
        return data(winners[0]) if winners else None

    def unavailable(self) -> list[Answer]:
        return [answer for answer in self.answers if answer.status == 503]

    def wait_for_outage(self) -> None:
        wait_until(lambda: len(self.unavailable()) >= 8, "503s")

    def wait_until_healthy(self) -> float:
        """Waits for 40 more whole sign-ins. Returns the seconds until the first of them."""
        before = self.completed

        def reached(count: int) -> Callable[[], bool]:
            return lambda: self.completed >= before + count or any(loop.done() for loop in self._loops)

        seconds = wait_until(reached(1), "a sign-in", 60)
        wait_until(reached(40), "sign-ins")
        return seconds

    def longest_pause(self) -> float:
        """The most seconds in which no code was exchanged."""
        return max(later - earlier for earlier, later in itertools.pairwise(self._issued_at))

    def audit(self, replica_died: bool = False) -> list[str]:
        """Asks the recovered service about everything that it once answered. Returns what is wrong.

        A replica that has died cannot undo an exchange that it did not answer.
        """
        wrong = []
        for sign_in in self.sign_ins:
            if sign_in.pairs > 1:
                wrong.append("a code yielded two token pairs")
            if sign_in.pairs == 0:
                reply = self.demo.exchange(sign_in.code)
                was_spent = not reply.ok and reply.json()["error"]["reason"] == "code_used"
                if not (sign_in.exchange_unanswered and (reply.ok or (was_spent and replica_died))):
                    wrong.append(f"a code was lost: {reply.text}")
            for status in (self.demo.check(token).status_code for token in sign_in.access_tokens):
                if sign_in.logged_out and status != 401:
                    wrong.append(f"a revoked token got {status}")
                if not sign_in.logout_sent and status != 200:
                    wrong.append(f"an issued token got {status}")
        return wrong
