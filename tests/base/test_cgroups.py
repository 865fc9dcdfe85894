"""Limits are read from made-up trees of control groups."""

import os
from pathlib import Path

import pytest

from cachesim.base import cgroups, memory
from cachesim.base.cores import cores

MIB = 1 << 20
UNLIMITED = 9223372036854771712


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)

    def write(membership, mounts, groups):
        """A mount is its root, its folder, and its controllers, which are None in v2."""
        Path("cgroup").write_text(membership + "\n")
        lines = ["22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"]
        for root, folder, controllers in mounts:
            system = f"cgroup cgroup rw,{controllers}" if controllers else "cgroup2 cgroup2 rw,nsdelegate"
            place = str(tmp_path / folder).replace(" ", r"\040")
            lines.append(f"30 22 0:26 {root} {place} rw,nosuid shared:4 - {system}")
        Path("mountinfo").write_text("\n".join(lines) + "\n")
        for folder, files in groups.items():
            Path(folder).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                Path(folder, name).write_text(f"{content}\n")

    return write


def stat(**mebibytes):
    return "\n".join(f"{name} {count * MIB}" for name, count in mebibytes.items())


def test_v2_takes_the_least_over_the_ancestors(tree):
    job = {
        "memory.max": 100 * MIB,
        "memory.high": "max",
        "memory.current": 90 * MIB,
        "memory.stat": stat(anon=20, file=65, shmem=10, active_file=25, inactive_file=30, slab_reclaimable=5),
        "cpu.max": "250000 100000",
    }
    step = {"memory.max": "max", "memory.high": 80 * MIB, "cpu.max": "max 100000"}
    other = {"memory.max": MIB, "cpu.max": "1000 100000"}
    tree("0::/job/step:0", [("/", "c g", None)], {"c g/job": job, "c g/job/step:0": step, "c g/other": other})
    assert (cgroups.memory_left(), cgroups.cpu_limit()) == (70 * MIB, 3)
    Path("c g/job/step:0/memory.high").write_text(str(40 * MIB))
    assert memory.available() == 40 * MIB
    Path("c g/job/memory.current").write_text(str(200 * MIB))
    assert cgroups.memory_left() == 0


def test_v1_beside_an_empty_v2(tree):
    job = {
        "memory.limit_in_bytes": 100 * MIB,
        "memory.usage_in_bytes": 90 * MIB,
        "memory.kmem.usage_in_bytes": 5 * MIB,
        "memory.stat": stat(inactive_file=1, total_active_file=20, total_inactive_file=30),
    }
    tree(
        "5:cpuset:/pinned\n4:memory:/slurm/job/task\n3:cpu,cpuacct:/a/b\n0::/",
        [("/", "set", "cpuset"), ("/", "m", "memory"), ("/", "c", "cpu,cpuacct"), ("/", "unified", None)],
        {
            "m/slurm/job": job,
            "m/slurm/job/task": {"memory.limit_in_bytes": UNLIMITED},
            "c/a": {"cpu.cfs_quota_us": 100_000, "cpu.cfs_period_us": 50_000},
            "c/a/b": {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100_000},
        },
    )
    assert (cgroups.memory_left(), cgroups.cpu_limit()) == (65 * MIB, 2)


def test_a_container_that_mounts_only_its_own_group(tree):
    own = {"memory.limit_in_bytes": UNLIMITED, "memory.stat": stat(hierarchical_memory_limit=64)}
    mounts = [("/docker/abc", "m", "memory"), ("/docker/other", "n", "memory")]
    tree("4:memory:/docker/abc", mounts, {"m": own, "n": {"memory.limit_in_bytes": 1}})
    assert cgroups.memory_left() == 64 * MIB


@pytest.mark.parametrize(("quota", "expected"), [("50000", 1), ("300001", 4), ("1600000", 8), ("max", 8)])
def test_cores_are_the_lesser_of_mask_and_quota(tree, monkeypatch, quota, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    tree("0::/", [("/", "c", None)], {"c": {"cpu.max": f"{quota} 100000"}})
    assert cores() == expected


def test_no_groups_or_none_in_view(tree):
    assert (cgroups.memory_left(), cgroups.cpu_limit()) == (None, None)
    tree("0::/../outside", [("/", "c", None)], {"c": {"memory.max": 1, "cpu.max": "1 1"}})
    assert (cgroups.memory_left(), cgroups.cpu_limit()) == (None, None)
    assert memory.available() > MIB
