"""Packs and uses the C# package as its users do. Start with: tests/run.sh packages"""

import pytest
from packages import (LICENCES, PROJECT, URL, VERSION, assert_counts_without_a_hole,
                      assert_prints_the_tank, build_with_package, files_in, readme_program, run)


def assert_records_the_plant(folder):
    run("dotnet", "Program.dll", URL, "plant.db", cwd=folder)
    assert_counts_without_a_hole(folder / "plant.db")


@pytest.fixture(scope="module")
def package(clone, tmp_path_factory):
    feed = tmp_path_factory.mktemp("feed")
    run("dotnet", "pack", PROJECT, "--output", feed, "-warnaserror", cwd=clone)
    return feed / f"UaTap.{VERSION}.nupkg"


def test_the_package_has_the_whole_bundle_but_the_command(clone, package):
    runtime = run("dotnet", "msbuild", PROJECT, "-getProperty:UatapRuntime", cwd=clone).strip()
    libraries = {file.name for file in clone.glob("build-bundle/native/lib*")}
    assert {"libuatap.so", "libuatap_record.so", "libuatap_mqtt.so.1"} <= libraries
    assert files_in(package, f"runtimes/{runtime}/native") == libraries
    assert LICENCES <= files_in(package, "licenses")
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_the_assembly_can_lie_beside_the_native_dll_on_windows(package):
    names = {name.lower() for name in files_in(package, "lib/netstandard2.0")}
    assert any(name.endswith(".dll") for name in names) and "uatap.dll" not in names


def test_a_new_project_restores_the_package_and_records_the_plant(package, tmp_path):
    assert_records_the_plant(build_with_package(package, tmp_path, "net10.0"))


def test_the_readmes_program_runs_with_a_reference_to_the_project(clone, package, tmp_path):
    run("dotnet", "new", "console", "--name", "Tank", "--output", ".", "--no-restore", cwd=tmp_path)
    run("dotnet", "add", "reference", clone / PROJECT, cwd=tmp_path)
    (tmp_path / "Program.cs").write_text(readme_program("csharp"))
    run("dotnet", "build", "--configuration", "Release", "--output", "out", cwd=tmp_path)
    assert_prints_the_tank("dotnet", "out/Tank.dll", cwd=tmp_path)
    assert (tmp_path / "out/libuatap_record.so").exists()
