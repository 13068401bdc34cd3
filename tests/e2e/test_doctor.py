# SPDX-License-Identifier: BSD-3-Clause
"""`doctor`, and what `run` says of NICs, on made-up machines."""

import os

import pytest

NIC = "0000:3b:00.0"
PAGES = "hugepages/hugepages-2048kB"


@pytest.fixture
def machine(tmp_path):
    """Makes a machine with two nodes and a NIC on the second, and returns its environment."""

    def make(driver="vfio-pci", iommu=True, pages=(512, 512)):
        device = f"sys/bus/pci/devices/{NIC}"
        files = {
            f"{device}/class": "0x020000",
            f"{device}/numa_node": 1,
            f"sys/kernel/mm/{PAGES}/nr_hugepages": sum(pages),
            f"sys/kernel/mm/{PAGES}/free_hugepages": sum(pages),
            "sys/devices/system/cpu/isolated": "10-15",
            "proc/mounts": "nodev /dev/hugepages hugetlbfs rw 0 0",
        }
        for node, count in enumerate(pages):
            files[f"sys/devices/system/node/node{node}/{PAGES}/free_hugepages"] = count
            files[f"sys/devices/system/node/node{node}/cpulist"] = f"{8 * node}-{8 * node + 7}"
        if iommu:
            files |= {"sys/class/iommu/dmar0": "", f"{device}/iommu_group": ""}
        if driver == "ice":
            files[f"{device}/net/ens1f0"] = ""
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        (tmp_path / device / "driver").symlink_to(f"../../drivers/{driver}")
        return {**os.environ, "FLOWBIND_SYSROOT": str(tmp_path)}

    return make


def test_this_machine_gets_a_line_for_every_check(flowbind):
    lines = flowbind("doctor", status=None).stdout.splitlines()
    topics = {line.split()[1] for line in lines if line.startswith(("ok", "advice", "problem"))}
    assert topics == {"CPU", "DPDK", "permission", "hugepages", "IOMMU", "drivers", "NUMA", "cores"}


def test_a_machine_that_is_set_up_needs_no_fix(flowbind, machine):
    checks = flowbind.json("doctor", env=machine())["checks"]
    assert {check["check"] for check in checks if "fix" in check} <= {"CPU", "permission"}
    assert any("take its workers from CPUs 8-15" in check["finding"] for check in checks)


@pytest.mark.parametrize(
    "flaw, topic, status, fix",
    [
        ({"pages": (0, 0)}, "hugepages", "problem", "dpdk-hugepages.py --setup"),
        ({"pages": (0, 0), "driver": "ice"}, "hugepages", "advice", "dpdk-hugepages.py --setup"),
        ({"pages": (512, 0)}, "NUMA", "advice", "--node 1"),
        ({"iommu": False}, "drivers", "problem", "turn the IOMMU on"),
        ({"driver": "ice"}, "drivers", "advice", f"--bind=vfio-pci {NIC}"),
    ],
)
def test_each_flaw_comes_with_its_fix(flowbind, machine, flaw, topic, status, fix):
    report = flowbind.json("doctor", env=machine(**flaw), status=int(status == "problem"))
    (check,) = [check for check in report["checks"] if check["check"] == topic and "fix" in check]
    assert check["status"] == status and fix in check["fix"]


@pytest.mark.parametrize(
    "flaw, message",
    [
        ({"driver": "ice"}, f"--bind=vfio-pci {NIC}`, or give its interface, ens1f0"),
        ({"pages": (0, 0)}, f"{NIC} needs hugepages, and there are none"),
    ],
)
def test_run_says_what_a_nic_lacks(flowbind, machine, flaw, message):
    words = ["run", "--n3-address", "192.0.2.1", "--n6", "3B:00.0", "--n3", NIC]
    assert message in flowbind(*words, env=machine(**flaw), status=2).stderr
