"""Sends right passwords at six times the rate that one server can check them, and counts who gets in."""

import argparse
import asyncio
import json
import os
import shutil
import statistics
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice

from harness.actors import Demo
from harness.data.original import bcrypt_hash
from harness.mithril import Mithril, on_database
from harness.postgres import Postgres, sql
from harness.process import scratch_folder
from measuring.load import post_json

OVERLOAD, TARGET = 6, 0.7
# Two for each thread that hashes: enough to keep it busy, and too few to be refused.
CLIENTS_AT_CAPACITY, CAPACITY_SECONDS = min(os.cpu_count() or 2, 16), 10
ORIGINAL_BCRYPT_COST = 12


@dataclass
class Reply:
    status: int
    seconds: float
    at: float


def logins(database: str, demo: Demo, password_hash: str) -> Iterator[str]:
    """Each of another user, since a login replaces an imported hash. Users are made 20,000 at a time."""
    while True:
        domain = f"{uuid.uuid4().hex}.example"
        sql(
            database,
            """WITH crowd AS (INSERT INTO users (email, password)
                              SELECT n || '@' || :'domain', :'hash' FROM generate_series(0, 19999) n RETURNING id)
               INSERT INTO global_user_roles (user_id, role_id)
               SELECT crowd.id, role_id FROM crowd, global_user_roles WHERE user_id = :'like'; ANALYZE""",
            domain=domain,
            hash=password_hash,
            like=demo["PATIENT_ID"],
        )
        for number in range(20_000):
            credentials = {"email": f"{number}@{domain}", "password": demo["PATIENT_PASSWORD"]}
            usual = {"grant_type": "password", "client_id": demo["FRONT_END_ID"], "scope": "app:authorize"}
            yield post_json("/auth/login", {"token": usual | credentials}, {"Connection": "close"})


async def send(port: int, request: str) -> Reply:
    began = time.monotonic()
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(request.encode())
    head, _, body = (await reader.read()).partition(b"\r\n\r\n")
    writer.close()
    status = int(head.split()[1])
    if status != 201 and not (status == 503 and b"retry-after" in head.lower()):
        raise RuntimeError(f"a right password got {status}: {json.loads(body)['error']}")
    return Reply(status, time.monotonic() - began, time.monotonic())


async def capacity(port: int, requests: Iterator[str]) -> float:
    """Logins a second, from clients that each wait for their reply."""
    replies = [await send(port, next(requests))]
    began = time.monotonic()

    async def client() -> None:
        while time.monotonic() < began + CAPACITY_SECONDS:
            replies.append(await send(port, next(requests)))

    await asyncio.gather(*(client() for _ in range(CLIENTS_AT_CAPACITY)))
    return sum(reply.status == 201 for reply in replies[1:]) / (time.monotonic() - began)


async def flood(port: int, requests: Iterator[str], rate: float, seconds: int) -> list[Reply]:
    """Sends at `rate`, whatever comes back. Returns the replies of the second half, when the queue is long full."""
    planned, sent = list(islice(requests, round(rate * seconds))), []
    began = time.monotonic()
    for number, request in enumerate(planned):
        await asyncio.sleep(began + number / rate - time.monotonic())
        sent.append(asyncio.create_task(send(port, request)))
    return [reply for reply in await asyncio.gather(*sent) if seconds / 2 <= reply.at - began < seconds]


def measure(name: str, port: int, requests: Iterator[str], seconds: int) -> float:
    """Prints a row, and returns the share of its capacity that the server kept."""
    top = asyncio.run(capacity(port, requests))
    replies = asyncio.run(flood(port, requests, top * OVERLOAD, seconds))
    granted, refused = ([reply.seconds for reply in replies if reply.status == status] for status in (201, 503))
    rate = len(granted) / (seconds / 2)
    medians = " | ".join(f"{statistics.median(times) * 1000:,.0f}" if times else "" for times in (granted, refused))
    print(f"| {name} | {top:.1f} | {top * OVERLOAD:.0f} | {rate:.1f} | {rate / top:.0%} | {medians} |", flush=True)
    return rate / top


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run overload", description=__doc__)
    parser.add_argument("--seconds", type=int, default=40, help="length of each flood (default 40)")
    seconds = parser.parse_args().seconds
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        database = stack.enter_context(Postgres(folder)).create_database()
        server = stack.enter_context(Mithril(folder, on_database(database))).ready()
        demo = Demo(server.demo_values())
        hashes = {
            "Argon2": sql(database, "SELECT password FROM users WHERE id = :'id'", id=demo["PATIENT_ID"]),
            "Imported bcrypt": bcrypt_hash(demo["PATIENT_PASSWORD"], ORIGINAL_BCRYPT_COST),
        }
        print("| Hash | Capacity, logins/s | Sent/s | Got in/s | Of capacity | Median login, ms | Median 503, ms |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        kept = [measure(name, server.port, logins(database, demo, hash), seconds) for name, hash in hashes.items()]
    if min(kept) <= TARGET:
        sys.exit(f"Missed: more than {TARGET:.0%} of capacity must get in")


if __name__ == "__main__":
    main()
