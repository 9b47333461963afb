"""What the other servers have in common: one confidential client, and the standard requests."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs, urlsplit

import requests

from harness.data.dataset import REDIRECT_URI
from harness.process import Process
from measuring.load import WARM_UP_SECONDS, Case, post_form, shuffled

CLIENT = {"client_id": "clinic", "client_secret": "a-secret-of-thirty-two-characters"}
# Few, so that each peer's caches and indexes hold them all.
SESSIONS = 1_500


class Peer(Process, ABC):
    name: str
    port: int
    token_path: str
    introspection_port: int
    introspection_path: str
    # How many codes it is given for each second of a run: about what it can exchange.
    codes_per_second: int
    warm_up_seconds = WARM_UP_SECONDS
    rotates_refresh_tokens = False

    @abstractmethod
    def new_codes(self, count: int) -> list[str]: ...

    def open_sessions(self) -> None:
        self._keep_tokens(self._exchange(SESSIONS).send_all())

    def _keep_tokens(self, replies: list[str]) -> None:
        self.tokens = [json.loads(reply) for reply in replies]

    def _case(self, work: str, port: int, requests: Callable[[], Iterable[str]], text: str) -> Case:
        return Case(f"{self.name}: {work}", self, port, requests, 200, text, warm_up_seconds=self.warm_up_seconds)

    def _grant(self, grant_type: str, **fields: str) -> str:
        return post_form(self.token_path, {"grant_type": grant_type, **fields, **CLIENT})

    def introspection(self) -> Case:
        forms = ({"token": one["access_token"], "token_type_hint": "access_token", **CLIENT} for one in self.tokens)
        requests = [post_form(self.introspection_path, form) for form in forms]
        return self._case("introspection", self.introspection_port, shuffled(requests), '"active":true')

    def refresh(self) -> Case:
        def refreshes() -> list[str]:
            return [self._grant("refresh_token", refresh_token=one["refresh_token"]) for one in self.tokens]

        case = self._case("refresh", self.port, refreshes, '"access_token"')
        if self.rotates_refresh_tokens:
            case.on_replies = self._keep_tokens
        return case

    def exchange(self, seconds: int) -> Case:
        return self._exchange(self.codes_per_second * seconds)

    def _exchange(self, codes: int) -> Case:
        def exchanges() -> list[str]:
            return [
                self._grant("authorization_code", code=code, redirect_uri=REDIRECT_URI)
                for code in self.new_codes(codes)
            ]

        case = self._case("exchange", self.port, exchanges, '"refresh_token"')
        case.on_replies = len
        return case


def sign_in_link(scope: str) -> dict[str, str]:
    link = {"response_type": "code", "redirect_uri": REDIRECT_URI, "scope": scope, "state": "eight or more"}
    return link | {"client_id": CLIENT["client_id"]}


def parameter(redirect: requests.Response, name: str) -> str:
    """From the address that a browser is sent on to."""
    found = parse_qs(urlsplit(redirect.headers.get("Location", "")).query)
    if name not in found:
        raise RuntimeError(f"no {name} in {redirect.status_code} {found} {redirect.text[:300]}")
    return found[name][0]


def in_parallel(sign_in: Callable[[int], str], count: int) -> list[str]:
    with ThreadPoolExecutor(4) as threads:
        return list(threads.map(sign_in, range(count)))
