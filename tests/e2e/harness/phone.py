"""The codes that a user reads off their phone."""

import json
import re
import subprocess
import time

from harness.servers.recorder import Recorder


def app_code(seed: str, seconds_ahead: int = 0) -> str:
    command = ["oathtool", "--totp", "--base32", f"--now=@{int(time.time()) + seconds_ahead}", seed]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def sms_code(gateway: Recorder) -> str:
    """From the last message that the SMS gateway was asked to send."""
    return str(re.findall(r"\d{6}", json.loads(gateway.seen[-1]["body"])["body"])[0])
