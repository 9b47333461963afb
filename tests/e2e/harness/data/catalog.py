"""eHealth's real scopes, from the catalogue that ships."""

import yaml

from harness.process import ROOT


def _scopes_by_name(section: str) -> dict[str, list[str]]:
    entries = yaml.safe_load((ROOT / "config/catalog.yaml").read_text())[section]
    return {entry["name"]: " ".join(entry["scopes"]).split() for entry in entries}


TYPES, ROLES = _scopes_by_name("client_types"), _scopes_by_name("roles")
DOCTOR_SCOPE = " ".join(ROLES["DOCTOR"])
