"""Builds and installs the Python package as its users do. Start with: tests/run.sh packages"""

import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from packages import (HERE, LICENCES, URL, VERSION, assert_counts_without_a_hole,
                      assert_prints_the_tank, attempt, build_wheel, complaint, files_in, new_python,
                      pip, readme_program, run)


def assert_records_the_plant(python, folder):
    run(python, "-I", HERE / "record.py", URL, "plant.db", cwd=folder)
    assert_counts_without_a_hole(folder / "plant.db")


def bundle_of(python):
    return Path(run(python, "-Ic", "import uatap; print(*uatap.__path__)").strip()) / "_native"


@pytest.fixture(scope="module")
def wheel(clone, tmp_path_factory):
    return build_wheel(clone / "bindings/python", tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def python(wheel, tmp_path_factory):
    python = new_python(tmp_path_factory.mktemp("a venv"))
    run(*pip(python, "install", wheel))
    return python


@pytest.fixture
def uatap(python):
    return python.with_name("uatap")


def test_the_wheel_serves_any_python_3_on_this_platform(wheel):
    platform = sysconfig.get_platform().replace("-", "_")
    assert wheel.name == f"uatap-{VERSION}-py3-none-{platform}.whl"
    assert "py.typed" in files_in(wheel, "uatap")
    assert LICENCES <= files_in(wheel, "uatap/_native/licenses")


def test_the_wheel_records_the_plant(python, tmp_path):
    assert_records_the_plant(python, tmp_path)


def test_the_readmes_program_runs(python):
    assert_prints_the_tank(python, "-Iuc", readme_program("python"))


@pytest.mark.parametrize("file", ["uatap", "libuatap.so", "libuatap_record.so"])
def test_the_bundle_needs_only_libc_of_the_machine(python, file):
    bundle = bundle_of(python)
    found = dict(re.findall(r"lib(\w+)\.so\S* => (.+)", run("ldd", bundle / file)))
    outside = {name for name, path in found.items() if not path.startswith(f"{bundle}/")}
    assert {"c"} <= outside <= {"c", "m", "dl", "pthread", "rt"}


def test_the_recorder_shares_sqlite_with_python(python):
    script = ("from uatap._library import load; import sqlite3;"
              "load('uatap_record'); print(open('/proc/self/maps').read())")
    assert len(set(re.findall(r"/.*libsqlite3.*", run(python, "-Ic", script)))) == 1
    symbols = run("nm", "--dynamic", "--undefined-only", bundle_of(python) / "libuatap_record.so")
    assert "sqlite3_step" in symbols


@pytest.mark.parametrize("scheme", ["mysql", "postgres", "influx", "mqtt"])
def test_the_command_finds_the_network_sinks(uatap, scheme):
    said = complaint(uatap, "record", URL, "/Tank/Level", "--to", f"{scheme}://:1/x")
    assert "it has no host" in said


def test_the_command_keeps_its_exit_codes(uatap, python):
    assert run(python, "-Im", "uatap", "--version") == f"uatap {VERSION}\n"
    assert attempt(uatap, "read", URL, "/Tank/Level").returncode == 0
    assert attempt(uatap, "read", URL, "/Tank/Nothing").returncode == 1
    assert attempt(uatap, "read", "--no-such-flag").returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_makes_the_command_finish_its_recording(uatap, tmp_path, number):
    command = [uatap, "record", URL, "/Counters/C00", "--sample-interval", "0",
               "--publish-interval", "100ms", "--to", "-", "--to", "plant.db"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as recorder:
        lines = [recorder.stdout.readline() for _ in range(4)]
        recorder.send_signal(number)
        recorder.communicate(timeout=60)
    assert all(lines) and recorder.returncode == 0
    assert_counts_without_a_hole(tmp_path / "plant.db")


def test_a_missing_library_is_named_with_a_remedy(python, uatap, tmp_path):
    said = complaint(python, "-Ic", f"import uatap; uatap.connect('{URL}')",
                     UATAP_LIBRARY_PATH=tmp_path)
    assert f"there is no libuatap.so in {tmp_path}" in said and "Install a wheel" in said
    assert "Install a wheel" in complaint(uatap, "--version", UATAP_LIBRARY_PATH=tmp_path)


@pytest.mark.parametrize("source, sentence", [
    ('const char *uatap_version(void) { return "0.0.9"; }', "is version 0.0.9"),
    ("int other;", "is not uatap's library"),
    ("extern int absent; int *user = &absent;", "cannot load"),
])
def test_an_unfit_library_is_refused(python, tmp_path, source, sentence):
    (tmp_path / "unfit.c").write_text(source)
    run("cc", "-shared", "-fPIC", "unfit.c", "-o", "libuatap.so", cwd=tmp_path)
    said = complaint(python, "-Ic", f"import uatap; uatap.connect('{URL}')",
                     UATAP_LIBRARY_PATH=tmp_path)
    assert sentence in said and "Install a wheel" in said


def test_pip_installs_from_git(clone, tmp_path):
    python = new_python(tmp_path / "venv")
    # pip cannot clone from a path with a space in it.
    (tmp_path / "uatap").symlink_to(clone)
    run(*pip(python, "install", f"git+file://{tmp_path}/uatap#subdirectory=bindings/python"))
    assert_records_the_plant(python, tmp_path)


def test_a_source_distribution_has_all_that_the_build_needs(clone, tmp_path):
    script = f"import setuptools.build_meta as backend; backend.build_sdist('{tmp_path}')"
    run(sys.executable, "-c", script, cwd=clone / "bindings/python")
    python = new_python(tmp_path / "venv")
    run(*pip(python, "install", tmp_path / f"uatap-{VERSION}.tar.gz"))
    assert_records_the_plant(python, tmp_path)


def test_an_editable_install_runs_from_the_checkout_and_leaves_it_clean(clone, wheel, tmp_path):
    python = new_python(tmp_path / "venv")
    run(*pip(python, "install", "--editable", clone / "bindings/python"))
    assert bundle_of(python) == clone / "bindings/python/src/uatap/_native"
    assert_records_the_plant(python, tmp_path)
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_the_build_names_what_it_lacks(clone, tmp_path):
    copy = shutil.copytree(clone, tmp_path / "copy", ignore=shutil.ignore_patterns(".git", "*.o"))
    build = [sys.executable, "setup.py", "build"]
    folder = copy / "bindings/python"
    assert "apt install cmake" in complaint(*build, cwd=folder, PATH="")
    assert "is no bundle" in complaint(*build, cwd=folder, UATAP_BUNDLE=tmp_path)
    (tmp_path / "bare.cmake").write_text(
        f"set(CMAKE_FIND_ROOT_PATH {tmp_path})\nset(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)\n")
    said = complaint(*build, cwd=folder, CMAKE_TOOLCHAIN_FILE=tmp_path / "bare.cmake")
    assert "libmbedtls-dev" in said
