"""The speed of Argon2's reference code, on one core."""

import ctypes
import re
import time


def hashes_per_second(like: str, seconds: int) -> float:
    """At the cost of the stored hash `like`."""
    memory, passes, lanes = map(int, re.findall(r"^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=(\d+)\$", like)[0])
    library = ctypes.CDLL("libargon2.so.1")
    password, salt, output = b"a password", b"sixteen of bytes", ctypes.create_string_buffer(32)
    buffers = [part for one in (password, salt, output) for part in (one, ctypes.c_size_t(len(one)))]
    began, count = time.monotonic(), 0
    while (took := time.monotonic() - began) < seconds:
        if error := library.argon2id_hash_raw(passes, memory, lanes, *buffers):
            raise RuntimeError(f"libargon2 failed with {error}")
        count += 1
    return count / took
