"""The manual, the man page, and completion in real shells."""
import os
import re
import subprocess

import pytest

from harness import ROOT, Command

SCRIPTS = ROOT / "src/cli/help"
PAGES = {page: page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}

# What is typed before Tab, and the line after it.
COMPLETIONS = {
    "rec": "record",
    "--format json wa": "--format json watch",
    "read opc.tcp://plc:4840 --attr": "read opc.tcp://plc:4840 --attribute",
    "browse URL --recu": "browse URL --recursive",
    "read URL --deadb": "read URL --deadb",
    "read URL --format j": "read URL --format json",
    "read URL --format=c": "read URL --format=csv",
    "read URL --verbose=f": "read URL --verbose=false",
    "read URL --security Basic256:SignA": "read URL --security Basic256:SignAndEncrypt",
    "watch URL --queue-size a": "watch URL --queue-size auto",
    "cert --pki folder unt": "cert --pki folder untrust",
    "alarms URL ack": "alarms URL acknowledge",
    "help exp": "help export",
    "help op": "help options",
    "export pla": "export plant.uatap",
    "record --config mi": "record --config mill.ini",
}


@pytest.fixture
def environment(uatap):
    for name in ("plant.uatap", "mill.ini"):
        (uatap.folder / name).touch()
    (uatap.folder / "bin").mkdir()
    (uatap.folder / "bin/uatap").symlink_to(uatap.path)
    return uatap.environment | {"PATH": f"{uatap.folder}/bin:{os.environ['PATH']}"}


@pytest.mark.parametrize("shell, setup", [
    (["bash", "--norc", "-i"], f"source '{SCRIPTS}/uatap.bash'"),
    (["zsh", "-fi"], f"cp '{SCRIPTS}/uatap.zsh' bin/_uatap; fpath+=($PWD/bin); bindkey -e; "
                     "autoload compinit; compinit -uD; unsetopt auto_list"),
    (["fish", "--no-config", "-i"], f"source '{SCRIPTS}/uatap.fish'"),
], ids=["bash", "zsh", "fish"])
def test_tab_completes_commands_flags_choices_and_files(uatap, environment, shell, setup):
    with Command("setsid", uatap.folder) as command:
        _, terminal = command.start_on_terminal(
            "--ctty", *shell, columns=300, types=True, env=environment)
        lines = [setup, *(f"uatap {typed}\t\x01echo >>lines " for typed in COMPLETIONS), "exit"]
        os.write(terminal.controller, b"echo $TERM-ready\r")
        terminal.expect(re.compile(b"xterm-ready"))
        os.write(terminal.controller, "".join(f"{line}\r" for line in lines).encode())
        terminal.final_lines()
    assert (uatap.folder / "lines").read_text().splitlines() == [
        f"uatap {line}" for line in COMPLETIONS.values()]


@pytest.mark.parametrize("command", ["read", "record", "cert"])
def test_the_flags_that_are_offered_are_those_of_the_help(uatap, command):
    offered = re.findall(r"^(--\S+)\t\S", uatap("--complete", command, "--").succeeded().out, re.M)
    listed = re.findall(r"^  (--\S+)", uatap("help", command).out, re.M)
    assert sorted(offered) == sorted([*listed, "--help"])


@pytest.mark.parametrize("words", [["raed", "x"], ["read", "--nothing=", "x"], ["read", "--no="]])
def test_a_wrong_line_gets_no_offer_and_no_complaint(uatap, words):
    result = uatap("--complete", *words).succeeded()
    assert (result.out, result.err) == ("", "")


def test_the_man_page_has_every_flag_and_example_as_they_are_typed(uatap):
    shown = subprocess.run(["man", "--warnings=w", "--local-file", "-"], capture_output=True,
                           input=uatap("help", "man").succeeded().out, text=True, check=True,
                           env=uatap.environment | {"MANWIDTH": "100"})
    assert shown.stderr == ""
    commands = re.findall(r"^  (\w+)  ", uatap("help").out, re.M)
    helps = "".join(uatap("help", command).out for command in commands)
    assert set(re.findall(r"^ {7}(--[a-z-]+)", shown.stdout.split("\nOPTIONS")[1], re.M)) == \
        set(re.findall(r"^  (--[a-z-]+)", helps, re.M))
    examples = re.findall(r"^  (uatap .*)", helps, re.M)
    assert len(examples) > len(commands) > 10
    assert [example for example in examples if example not in shown.stdout] == []


def test_the_readmes_commands_record_the_plant(uatap, plant, environment):
    (uatap.folder / "build").symlink_to("bin")
    lines = re.findall(r"^(?:build/uatap|sqlite3) .*", PAGES[ROOT / "README.md"], re.M)
    script = "\n".join(lines).replace("opc.tcp://plc:4840", plant)
    with Command("bash", uatap.folder) as bash:
        out = bash("-ec", script, env=environment).succeeded().out
    assert "ns=2;s=Tank.Level" in out and re.search(r"\|/Tank/Level\|.*\|Good$", out, re.M)


def anchors_of(text):
    titles = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
              for title in re.findall(r"^#+ (.*)", text, re.M)]
    return {"", *titles, *(f"{title}-1" for title in titles if titles.count(title) > 1)}


def test_every_link_leads_somewhere_and_the_readme_to_every_page():
    links = [(page, (page.parent / path).resolve() if path else page, anchor)
             for page, text in PAGES.items()
             for path, anchor in re.findall(r"\]\((?!https?:)([^)# ]*)#?([^) ]*)\)", text)]
    assert [link for link in links if not link[1].exists()] == []
    assert [link for link in links
            if link[2] and link[2] not in anchors_of(link[1].read_text())] == []
    assert set(ROOT.glob("docs/*.md")) - {to for page, to, _ in links if page.name == "README.md"} \
        == set()


def test_the_manual_names_only_flags_and_functions_that_exist(uatap):
    text = "".join(PAGES.values())
    lines = "\n".join(re.findall(r"\buatap [a-z]+ [^`|#\n]*", text))
    assert set(re.findall(r" (--[a-z][a-z-]*)", lines)) - {"--help"} <= \
        set(re.findall(r"`(--[a-z-]+)", uatap("help", "options").out))
    files = [file for pattern in ("include/*/*.h", "src/**/*.c*", "tests/**/*.txt", "fuzz/*.txt")
             for file in ROOT.glob(pattern)]
    known = set(re.findall(r"uatap_\w+", "".join(file.read_text() for file in files)))
    named = set(re.findall(r"(?<![\w/])uatap_\w*[a-z](?=[`(])", text))
    assert "uatap_next" in named and named - known == set()
