"""Two replicas under traffic, given the three hosts of a Patroni cluster, while its primary moves."""

import signal

import pytest

from harness.process import wait_until
from harness.servers.patroni import Cluster

pytestmark = pytest.mark.release


@pytest.fixture(scope="module")
def shared_cluster(scratch):
    with Cluster(scratch) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.wait_until_whole()
    yield shared_cluster
    # pytest shows this if the test has failed. The logs themselves go with the scratch folder.
    for node in shared_cluster.nodes:
        print(f"{node.name}:\n{node.output()[-8000:]}")


def test_a_switchover(deploy, cluster):
    old, new = cluster.the("primary"), cluster.the("synchronous")
    system = deploy(cluster.create_database())
    with system.traffic as traffic:
        old.api("POST", "/switchover", {"leader": old.name, "candidate": new.name}).raise_for_status()
        traffic.wait_until_healthy()
    assert cluster.the("primary") is new
    system.verify()


def test_the_primarys_machine_dies(deploy, cluster):
    old = cluster.the("primary")
    system = deploy(cluster.create_database())
    with system.traffic as traffic:
        old.signal_machine(signal.SIGKILL)
        old.child.wait()
        traffic.wait_for_outage()
        traffic.wait_until_healthy()
        old.start()
    assert cluster.the("primary") is not old
    system.verify()


def test_the_primarys_machine_freezes_and_wakes_after_its_successor_has_revoked(deploy, cluster):
    old = cluster.the("primary")
    system = deploy(cluster.create_database())
    with system.traffic as traffic:
        old.signal_machine(signal.SIGSTOP)
        try:
            traffic.wait_for_outage()
            traffic.wait_until_healthy()
        finally:
            old.signal_machine(signal.SIGCONT)
        wait_until(lambda: old.says("replica"), "the old primary to step down", 90)
        traffic.wait_until_healthy()
    system.verify()


@pytest.mark.parametrize("fault", ["switchover", "death", "freeze"])
def test_with_the_grace_no_check_of_a_known_token_fails(deploy_with_grace, cluster, fault):
    old, new = cluster.the("primary"), cluster.the("synchronous")
    system = deploy_with_grace(cluster.create_database())
    with system.traffic as traffic:
        if fault == "switchover":
            old.api("POST", "/switchover", {"leader": old.name, "candidate": new.name}).raise_for_status()
        else:
            old.signal_machine(signal.SIGKILL if fault == "death" else signal.SIGSTOP)
        try:
            wait_until(lambda: new.says("primary"), "the new primary", 90)
            traffic.wait_until_healthy()
        finally:
            if fault == "death":
                old.child.wait()
                old.start()
            elif fault == "freeze":
                old.signal_machine(signal.SIGCONT)
        wait_until(lambda: old.says("replica"), "the old primary to rejoin", 90)
    system.verify_grace()
