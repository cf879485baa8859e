"""Builds, installs and links uatap as its users do. Start with: tests/run.sh install"""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
URL = os.environ["PLANT_URL"]
HEADERS = {"uatap": ["uatap.h"], "uatap_record": ["record.h", "archive.h"]}
MODULES = {"mysql": "mariadb", "postgres": "pq", "influx": "curl", "mqtt": "mosquitto"}


def run(*command, **environment):
    result = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=900
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build(source, folder, *settings):
    run("cmake", "-S", source, "-B", folder, *settings)
    run("cmake", "--build", folder, "--parallel", str(os.cpu_count()))
    return folder


def symbols(*arguments):
    return set(re.findall(r"^\w+ \w (\S+)$", run("nm", "--defined-only", *arguments), re.M))


def needed(binary):
    return set(re.findall(r"NEEDED +lib([\w+]+)\.so", run("objdump", "-p", binary)))


def assert_reads_the_plant(program, **environment):
    assert "(Good)" in run(program, URL, "/Tank/Level", **environment)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """A plain build, installed in one place and then moved to another."""
    folder = tmp_path_factory.mktemp("installed")
    # pkg-config is how the tests find Check, and a plain build must do without both.
    build(ROOT, folder / "build", "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_INSTALL_LIBDIR=lib",
          "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON")
    run("cmake", "--install", folder / "build", "--prefix", folder / "first")
    shutil.rmtree(folder / "build")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def consumer(tmp_path_factory, prefix):
    """A project whose names.c defines every name that the libraries use internally."""
    folder = tmp_path_factory.mktemp("consumer")
    shutil.copytree(ROOT / "tests/install/consumer", folder, dirs_exist_ok=True)
    for example in ROOT.glob("examples/*.c"):
        shutil.copy(example, folder)
    names = symbols(*prefix.glob("lib/*.a"))
    internal = [name for name in names if re.fullmatch(r"(?!uatap_)[a-z]\w*_\w+|fail", name)]
    assert {"fail", "append_text"} <= set(internal)
    (folder / "names.c").write_text("".join(f"char {name} = 1;\n" for name in internal))
    return folder


@pytest.mark.parametrize("library, headers", HEADERS.items())
def test_a_library_exports_exactly_what_its_headers_declare(prefix, library, headers):
    text = "".join((prefix / "include/uatap" / header).read_text() for header in headers)
    declared = set(re.findall(r"^UATAP_API [^(]*?(uatap_\w+)\(", text, re.M))
    assert declared
    assert symbols("--dynamic", prefix / f"lib/lib{library}.so") == declared
    assert symbols("--extern-only", prefix / f"lib/lib{library}.a") == declared


def test_the_client_exports_at_most_80_names_and_all_are_its_own(prefix):
    exported = symbols("--dynamic", prefix / "lib/libuatap.so")
    assert 0 < len(exported) <= 80
    assert [name for name in exported if not name.startswith("uatap_")] == []


def test_the_man_page_and_the_completions_are_where_their_readers_look(prefix):
    assert "--sample-interval" in run("man", "uatap", MANPATH=str(prefix / "share/man"))
    for script in ("bash-completion/completions/uatap", "zsh/site-functions/_uatap",
                   "fish/vendor_completions.d/uatap.fish"):
        assert "--complete" in (prefix / "share" / script).read_text()


@pytest.mark.parametrize("library", HEADERS)
def test_the_soname_is_1(prefix, library):
    dynamic_section = run("objdump", "-p", prefix / f"lib/lib{library}.so")
    assert re.search(rf"SONAME +lib{library}\.so\.1$", dynamic_section, re.M)


def test_the_client_needs_only_libc_and_mbedtls(prefix):
    assert {"c"} <= needed(prefix / "lib/libuatap.so") <= {"c", "mbedcrypto", "mbedx509"}


@pytest.mark.parametrize("module, vendor", MODULES.items())
def test_only_a_module_needs_its_vendors_library_and_the_command_finds_it(prefix, module, vendor):
    assert symbols("--dynamic", prefix / f"lib/libuatap_{module}.so") == {f"uatap_{module}_sink"}
    assert vendor not in needed(prefix / "bin/uatap") | needed(prefix / "lib/libuatap_record.so")
    command = [prefix / "bin/uatap", "record", URL, "/Tank/Level", "--to", f"{module}://:1/x"]
    assert "it has no host" in subprocess.run(command, capture_output=True, text=True).stderr


def test_the_modules_link_statically(prefix, tmp_path):
    calls = " + ".join(f'!uatap_{module}_sink("{module}://a/b", 0, 0, &sink, 0)'
                       for module in MODULES)
    (tmp_path / "main.c").write_text(
        "#include <uatap/modules.h>\n"
        f"int main(void) {{ uatap_sink sink = {{sizeof sink}}; return {calls} != 4; }}\n")
    ours = [prefix / f"lib/libuatap_{name}.a" for name in [*MODULES, "record"]]
    ours.append(prefix / "lib/libuatap.a")
    theirs = [f"-l{name}" for name in [*MODULES.values(), "sqlite3", "mbedx509", "mbedcrypto", "m"]]
    run("cc", f"-I{prefix}/include", tmp_path / "main.c", *ours, *theirs, "-o", tmp_path / "main")
    run(tmp_path / "main")


def test_the_installed_command_reads_the_plant(prefix):
    sample = json.loads(run(prefix / "bin/uatap", "read", URL, "/Tank/Level", "--format", "json"))
    assert sample["status"] == "Good"


@pytest.mark.parametrize("suffix", ["", "_static"])
def test_find_package_serves_c_and_cpp(prefix, consumer, tmp_path, suffix):
    build(consumer, tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", f"-DSUFFIX={suffix}")
    assert ("uatap" in needed(tmp_path / "read_value")) == (suffix == "")
    assert "sqlite3" not in needed(tmp_path / "read_value")
    assert_reads_the_plant(tmp_path / "read_value")
    assert_reads_the_plant(tmp_path / "own_sink")
    assert run(tmp_path / "version") == pkg_config(prefix, "--modversion", "uatap")


def pkg_config(prefix, *arguments):
    return run("pkg-config", *arguments, PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize("package, example", zip(HEADERS, ["read_value", "own_sink"]))
def test_pkg_config_gives_the_flags(prefix, consumer, tmp_path, package, example, static):
    flags = pkg_config(prefix, "--cflags", "--libs", package, *["--static"] * static)
    if static:
        flags = re.sub(r"-l(uatap\w*)", r"-l:lib\1.a", flags)
    program = tmp_path / example
    run("cc", consumer / f"{example}.c", consumer / "names.c", "-o", program, *flags.split())
    assert (package in needed(program)) != static
    assert_reads_the_plant(program, LD_LIBRARY_PATH=str(prefix / "lib"))


def test_the_readmes_program_builds_as_it_says_and_prints_the_tank(prefix, tmp_path):
    readme = (ROOT / "README.md").read_text().replace("opc.tcp://plc:4840", URL)
    (tmp_path / "tank.c").write_text(re.search(r"```c\n(.*?)```", readme, re.S)[1])
    command = re.search(r"^cc .*", readme, re.M)[0]
    run("sh", "-c", f"cd '{tmp_path}' && {command} -Wall -Wextra -Werror",
        PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    lines = run("sh", "-c", f"timeout 60 stdbuf -oL '{tmp_path}/tank' | head -8",
                LD_LIBRARY_PATH=str(prefix / "lib"))
    levels = set(map(float, re.findall(r"^/Tank/Level (.*)", lines, re.M)))
    assert "/Tank/PumpRunning 1\n" in lines and len(levels) > 1 and max(levels) <= 100


def test_the_linker_can_drop_what_a_static_program_does_not_use(prefix, consumer, tmp_path):
    program = tmp_path / "read_value"
    run("cc", consumer / "read_value.c", f"-I{prefix}/include", prefix / "lib/libuatap.a",
        "-lmbedx509", "-lmbedcrypto", "-Wl,--gc-sections", "-o", program)
    assert "uatap_read" in symbols(program)
    assert not {"uatap_subscribe", "uatap_servers"} & symbols(program)
    assert_reads_the_plant(program)


def test_add_subdirectory_leaves_the_parent_alone(consumer, tmp_path):
    build(consumer, tmp_path, f"-DCHECKOUT={ROOT}", "-DSUFFIX=_static",
          "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_SQLite3=ON")
    assert_reads_the_plant(tmp_path / "read_value")
    assert "\nCMAKE_BUILD_TYPE:STRING=\n" in (tmp_path / "CMakeCache.txt").read_text()
    commands = json.loads((tmp_path / "compile_commands.json").read_text())
    (command,) = [row["command"] for row in commands if row["file"] == f"{consumer}/names.c"]
    assert [word for word in command.split() if word[0] == "-"] == [f"-I{ROOT}/include", "-o", "-c"]
    run("cmake", "--install", tmp_path, "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()
