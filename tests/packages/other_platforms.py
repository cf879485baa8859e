"""The packages with cross-built bundles, under Wine, Mono and QEMU. See tests/cross/run.sh."""

import os
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from packages import (LICENCES, PROJECT, URL, VERSION, assert_counts_without_a_hole, build_wheel,
                      build_with_package, files_in, run)

CROSS = Path(os.environ["UATAP_CROSS"])
PLATFORMS = os.environ["UATAP_PLATFORMS"].split()
# The runtime of .NET, the platform of a wheel, the libraries, and how to run the command.
TARGETS = {
    "windows": ("win-x64", "win_amd64", {"uatap.dll", "uatap_record.dll"}, ["wine", "uatap.exe"]),
    "arm": ("linux-arm", "linux_armv7l", {"libuatap.so", "libuatap_record.so"},
            ["qemu-arm", "-L", "/usr/arm-linux-gnueabihf", "uatap"]),
}
SYSTEM_DLLS = {"advapi32", "bcrypt", "kernel32", "msvcrt", "ws2_32"}

needs_windows = pytest.mark.skipif("windows" not in PLATFORMS, reason="only for Windows")


@pytest.fixture(scope="module")
def package(clone):
    run("dotnet", "pack", PROJECT, "--output", CROSS / "packages", "-warnaserror",
        f"-p:UatapBundles={CROSS}/bundles", cwd=clone)
    return CROSS / f"packages/UaTap.{VERSION}.nupkg"


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_command_in_a_wheel_records_the_plant(clone, tmp_path, platform):
    runtime, tag, libraries, command = TARGETS[platform]
    bundle = CROSS / "bundles" / runtime
    wheel = build_wheel(clone / "bindings/python", tmp_path, UATAP_BUNDLE=bundle)
    assert wheel.name == f"uatap-{VERSION}-py3-none-{tag}.whl"
    assert files_in(wheel, "uatap/_native") == libraries | {command[-1]}
    assert LICENCES <= files_in(wheel, "uatap/_native/licenses")
    with zipfile.ZipFile(wheel) as opened:
        opened.extractall(tmp_path)
    program = tmp_path / "uatap/_native" / command[-1]
    program.chmod(0o755)
    run(*command[:-1], program, "record", URL, "/Counters/C00", "--sample-interval", "0",
        "--security", "none", "--duration", "5s", "--to", "plant.db", cwd=tmp_path)
    assert_counts_without_a_hole(tmp_path / "plant.db")
    (CROSS / "packages").mkdir(exist_ok=True)
    shutil.copy(wheel, CROSS / "packages")


@needs_windows
@pytest.mark.parametrize("file", ["uatap.dll", "uatap_record.dll", "uatap.exe"])
def test_the_bundle_needs_only_what_windows_has(file):
    headers = run("x86_64-w64-mingw32-objdump", "-p", CROSS / "bundles/win-x64" / file).lower()
    needed = set(re.findall(r"dll name: (.+)\.dll", headers))
    assert {"kernel32"} <= needed <= SYSTEM_DLLS | {"uatap", "uatap_record"}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_nuget_package_has_the_libraries(package, platform):
    runtime, _, libraries, _ = TARGETS[platform]
    assert files_in(package, f"runtimes/{runtime}/native") == libraries


@needs_windows
def test_a_windows_program_on_dotnet_records_the_plant(package, tmp_path):
    folder = build_with_package(package, tmp_path, "net10.0", "--runtime", "win-x64",
                                "--self-contained")
    # Wine takes every assembly for a library of Mono's while that is switched off.
    run("wine", "Program.exe", URL, "plant.db", cwd=folder, WINEDLLOVERRIDES="mshtml=",
        DOTNET_SYSTEM_GLOBALIZATION_INVARIANT="1")
    assert_counts_without_a_hole(folder / "plant.db")


@needs_windows
def test_a_program_for_the_framework_gets_the_dlls_and_records_the_plant(clone, package, tmp_path):
    folder = build_with_package(package, tmp_path, "net48", "-p:PlatformTarget=x64")
    for name in TARGETS["windows"][2]:
        assert (folder / name).read_bytes() == (CROSS / "bundles/win-x64" / name).read_bytes()
    # Mono runs the same assemblies as .NET Framework would, but with the libraries for Linux.
    run("mono", "Program.exe", URL, "plant.db", cwd=folder,
        LD_LIBRARY_PATH=clone / "build-bundle/native")
    assert_counts_without_a_hole(folder / "plant.db")


@needs_windows
def test_a_32_bit_program_for_the_framework_is_warned(package, tmp_path):
    with pytest.raises(AssertionError, match="Set PlatformTarget to x64"):
        build_with_package(package, tmp_path, "net48", "-p:PlatformTarget=x86", "-warnaserror")
