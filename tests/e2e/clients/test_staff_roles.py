"""With no set-up but scripts/run, an MIS signs in every role of the staff, with all of its real scopes."""

import pytest

from harness.actors import data
from harness.data.catalog import ROLES, TYPES

# Each role, how many scopes a current MIS knows for it, and types of legal entity that allow them all between them.
STAFF = [
    ("OWNER", 58, ["PRIMARY_CARE", "MSP_PHARMACY"]),
    ("ADMIN", 39, ["MSP"]),
    ("HR", 22, ["EMERGENCY"]),
    ("DOCTOR", 118, ["PRIMARY_CARE"]),
    ("SPECIALIST", 116, ["OUTPATIENT"]),
    ("ASSISTANT", 96, ["OUTPATIENT"]),
    ("RECEPTIONIST", 38, ["OUTPATIENT"]),
    ("LABORANT", 27, ["EMERGENCY"]),
    ("MED_ADMIN", 44, ["OUTPATIENT"]),
    ("MED_COORDINATOR", 53, ["OUTPATIENT"]),
    ("REORGANIZATION_OWNER", 25, ["MSP_LIMITED"]),
    ("PHARMACY_OWNER", 44, ["PHARMACY"]),
    ("PHARMACIST", 27, ["PHARMACY"]),
]


@pytest.mark.parametrize(("role", "count", "client_types"), STAFF, ids=[role for role, *_ in STAFF])
def test_a_role_goes_from_login_to_a_gateway_decision(scripts_run, role, count, client_types):
    reached_the_api = set()
    for client_type in client_types:
        employee = scripts_run.hire(role, client_type)
        scope = " ".join(one for one in ROLES[role] if one in TYPES[client_type])
        code = data(employee.approve(data(employee.login())["value"], scope))["value"]
        tokens = data(employee.exchange(code))
        for token in (tokens, data(employee.refresh(tokens["details"]["refresh_token"]))):
            decision = employee.check(token["value"], "/api/legal_entities")
            assert (decision.status_code, decision.headers["x-consumer-scope"]) == (200, scope)
        reached_the_api |= set(decision.headers["x-consumer-scope"].split())
    assert len(reached_the_api) == count
