"""What only uatap.exe can get wrong: arguments, paths, the console, and the DLLs' exports."""
import os
import re
import shutil
import signal
import socket
import subprocess
import termios

import pytest

from harness import CLOSE_SESSION, ROOT, Plant, Relay, csv_rows, json_rows, wait_until
from recordings import query, samples_in, whole_steps_in
from test_platforms import BUILDS, FOLDER, PLAIN, PLATFORMS, Emulated, lines_in

pytestmark = pytest.mark.skipif("windows" not in PLATFORMS, reason="only for Windows")

BUILD = BUILDS / "windows" / "build"
PASSWORD = "Größe 温度"
NO_SECURITY = ["--security", "none"]
BRIEFLY = ["/Counters/C00", *PLAIN, "--duration", "500ms"]


@pytest.fixture(scope="module")
def plant():
    with Plant("--policies", "None,Basic256Sha256", "--modes", "SignAndEncrypt",
               "--password", PASSWORD) as plant:
        yield plant.url


@pytest.fixture
def uatap(tmp_path):
    with Emulated("windows", tmp_path) as command:
        yield command


@pytest.fixture(scope="module")
def operator(tmp_path_factory):
    return ["--pki", tmp_path_factory.mktemp("pki"), "--trust", "first-use", "--timeout", "1m",
            "--security", "Basic256Sha256:SignAndEncrypt", "--user", "operator"]


def on_drive(path):
    return "Z:" + str(path).replace("/", "\\")


def described(file):
    return subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", BUILD / file], text=True)


@pytest.mark.parametrize("file, headers, needs", [
    ("uatap.dll", ["uatap.h"], []),
    ("uatap_record.dll", ["record.h", "archive.h"], ["uatap.dll"]),
    ("uatap.exe", [], [])])
def test_a_binary_exports_its_headers_functions_and_needs_only_windows(file, headers, needs):
    text = "".join((ROOT / "include/uatap" / header).read_text() for header in headers)
    declared = re.findall(r"^UATAP_API[^(]*\b(\w+)\(", text, re.M)
    assert re.findall(r"^\t\[ *\d+\] (\w+)$", described(file), re.M) == sorted(declared)
    needed = {name.lower() for name in re.findall(r"DLL Name: (\S+)", described(file))}
    assert needed - {"advapi32.dll", "msvcrt.dll", "ws2_32.dll"} == {"kernel32.dll", *needs}


def test_a_star_is_not_replaced_by_the_names_of_files(uatap, tmp_path):
    (tmp_path / "x.csv").touch()
    uatap("*.csv").failed(2, '"*.csv"')


def test_a_password_of_any_letters_comes_from_the_environment(uatap, plant, operator):
    uatap.environment["UATAP_PASSWORD"] = PASSWORD
    assert "Level" in uatap("browse", plant, "/Tank", *operator).succeeded().out


def start_to_prompt(uatap, *arguments):
    """Wine's console takes over the terminal only when the program begins to read."""
    process, terminal = uatap.start_on_terminal("browse", *arguments, types=True)
    terminal.expect(re.compile(rb"operator:"))
    wait_until(lambda: not termios.tcgetattr(terminal.controller)[3] & termios.ICANON)
    return process, terminal


def test_a_console_hides_the_password_and_shows_any_letters(uatap, plant, operator):
    process, terminal = start_to_prompt(uatap, plant, "/Tank", "--recursive", *operator)
    os.write(terminal.controller, PASSWORD.encode() + b"\r")
    terminal.expect(re.compile("└".encode()))
    assert process.wait() == 0 and b"Level" in terminal.received
    assert PASSWORD[:3].encode() not in terminal.received


def test_ctrl_c_at_the_password_prompt_ends_the_command(uatap, plant, operator):
    process, terminal = start_to_prompt(uatap, plant, *operator)
    process.send_signal(signal.SIGINT)
    terminal.expect(re.compile(rb"typed"))
    assert process.wait() == 2


def test_certificates_are_kept_in_the_users_application_data(uatap):
    [folder] = {path for path in BUILD.parent.glob("wine/drive_c/users/*/AppData/Roaming")
                if "Public" not in path.parts}
    shutil.rmtree(folder / "uatap", ignore_errors=True)
    [made] = uatap.rows("cert", "create")
    assert uatap.rows("cert", "list", "--pki", on_drive(folder / "uatap/pki"))[0]["fingerprint"] \
        == made["fingerprint"]
    assert (folder / "uatap/pki/own/private/uatap.pem").stat().st_mode & 0o007 == 0


def test_a_path_may_have_a_drive_backslashes_and_500_characters(uatap, plant, tmp_path):
    folder = tmp_path.joinpath(*[FOLDER + "x" * 40] * 6, "a#b%20c")
    folder.mkdir(parents=True)
    (folder / "plant.ini").write_bytes(
        f"[server plc]\r\nurl = {plant}\r\nnode = /Counters/C00\r\n[recorder]\r\n"
        f"to = x.csv\r\nto = .\\x.uatap\r\nto = {on_drive(folder / 'x.db')}\r\n"
        "spool = spool\\of\\plc\r\n".encode("utf-16"))
    uatap("record", "--config", on_drive(folder / "plant.ini"), *BRIEFLY[1:]).succeeded()
    shutil.copy(folder / "x.db", tmp_path)
    steps = whole_steps_in(folder / "x.csv")
    assert steps == whole_steps_in(tmp_path / "x.db")
    rows = uatap.rows("export", on_drive(folder / "x.uatap"))
    assert [row["value"] for row in rows] == steps["/Counters/C00"]
    assert (folder / "spool/of/plc").is_dir()


@pytest.mark.parametrize("targets, cause", [
    (["12:00.csv"], "Windows allows none of :"), (["12:00.db"], "Windows allows none of :"),
    (["nul.uatap"], "device"), (["x.csv", "X.CSV"], "given twice"),
    (["Q:\\x.db"], "not found")])
def test_a_target_that_windows_would_mistake_is_refused(uatap, plant, tmp_path, targets, cause):
    result = uatap("record", plant, *BRIEFLY, *(f"--to={target}" for target in targets))
    assert result.code != 0 and cause in result.err, result
    assert list(tmp_path.iterdir()) == []


def test_a_killed_recorders_spool_and_files_are_taken_over(uatap, plant, tmp_path):
    command = ["record", plant, "/Counters/*", "--to", "x.csv", "--to", "x.db", *PLAIN]
    process = uatap.start(*command)
    wait_until(lambda: lines_in(tmp_path / "x.csv") > 200)
    uatap(*command).failed(1, "another")
    process.kill()
    process.finish()
    uatap(*command, "--duration", "1s").succeeded()
    samples = sorted((tag, int(value)) for tag, value in samples_in(tmp_path / "x.csv"))
    assert samples == sorted(set(samples_in(tmp_path / "x.db")))
    assert len(query(tmp_path / "x.db", "SELECT * FROM gap")) in range(1, 21)


def test_ctrl_c_closes_the_session(uatap, plant):
    with Relay(plant) as relay:
        process = uatap.start("watch", relay.url, "/Counters/C00", *PLAIN, "--format", "json")
        assert "\r" not in process.read_line()
        process.send_signal(signal.SIGINT)
        process.finish().succeeded()
        wait_until(lambda: CLOSE_SESSION in relay.messages)


def test_a_watch_ends_when_its_reader_has_gone(uatap, plant):
    process = uatap.start("watch", plant, "/Counters/C00", *PLAIN, "--format", "json")
    process.read_line()
    process.stdout.close()
    assert process.wait(60) == 0


@pytest.mark.parametrize("encoding, flags", [("utf-16", []), ("utf-8", []),
                                             ("cp1252", ["--encoding", "windows-1252"])])
def test_a_pipe_is_imported_and_its_numbers_come_back_exactly(uatap, encoding, flags):
    numbers = [0.1, 1e23, 5e-324, 2.2250738585072011e-308, 1.7976931348623157e308, -1e-7]
    text = "tag,time,value\r\n" + "".join(f"Größe €,2026-01-01T00:00:0{second}Z,{number!r}\r\n"
                                          for second, number in enumerate(numbers))
    process = uatap.start("import", "x.uatap", "-", *flags, stdin=subprocess.PIPE)
    assert process.communicate(text.encode(encoding), 60) and process.returncode == 0
    rows = csv_rows(uatap("export", "x.uatap", "--format", "csv").succeeded().out)
    assert [(row["tag"], float(row["value"])) for row in rows] == [("Größe €", n) for n in numbers]


def test_a_refusal_is_told_and_localhost_is_reached(uatap, plant):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        uatap("endpoints", f"opc.tcp://127.0.0.1:{held.getsockname()[1]}").failed(1, "refused")
    result = uatap("read", plant.replace("127.0.0.1", "localhost"), "i=2259", *NO_SECURITY,
                   "--format", "json")
    assert json_rows(result.succeeded().out)[0]["status"] == "Good"
