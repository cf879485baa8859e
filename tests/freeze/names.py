"""Lists what users may rely on besides the binary interface, as one fact a line."""
import enum
import importlib
import inspect
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADERS = ROOT / "include/uatap"
FROZEN = ROOT / "tests/freeze/frozen"
BUILD = Path(os.environ.get("UATAP_BUILD", ROOT / "build-sanitize"))
# The structs that may gain members at their end.
GROWING = {f"uatap_{name}" for name in ("host", "state", "option", "tag", "sink", "counters")}
# Python's classes that a user constructs. How the others come about is the binding's own affair.
CONSTRUCTED = r".*\.(Archive|Client|End|\w*Error|Gap|Recorder|Sample|Tag)"
UNITS = {"": 1, "ms": 1, "s": 1e3, "m": 6e4, "h": 36e5, "d": 864e5,
         "KB": 2**10, "MB": 2**20, "GB": 2**30, "TB": 2**40}


def run(*command, **settings):
    result = subprocess.run(command, capture_output=True, text=True, **settings)
    assert result.returncode == 0, result.stderr
    return result.stdout


def output_of(source, *flags):
    with tempfile.TemporaryDirectory() as folder:
        run("cc", *flags, "-xc", "-", "-o", f"{folder}/probe",
            input="#include <stdio.h>\n" + source)
        return run(f"{folder}/probe").splitlines()


def constants(headers=HEADERS):
    """The macros and enumerators, which no library has."""
    files = sorted(headers.glob("*.h"))
    text = re.sub(r"/\*.*?\*/", "", "".join(file.read_text() for file in files), flags=re.S)
    numbers = re.findall(r"(?<=#define )UATAP_(?!API|VERSION)\w+(?= )|UATAP_\w+(?= = )", text)
    prints = "".join(f'printf("{name} = %lld\\n", (long long){name});' for name in numbers)
    includes = "".join(f'#include "{file}"\n' for file in files)
    return [*output_of(f"{includes}int main(void) {{ {prints} }}"),
            *re.findall(r"#define (UATAP_\w+\(.*)", text),
            *re.findall(r"#define (UATAP_VERSION\w*)", text)]


def options(table=ROOT / "src/base/option_table.c"):
    rows = output_of(f'''#include "{table}"
        int main(void) {{
            for (const uatap_option *o = table; o < table + COUNT_OF(table); o++)
                printf("%s\\t%s\\t%s\\t%s\\t%u\\n", o->key, o->type, o->range, o->scope,
                       o->flags & UATAP_OPTION_REPEATED);
        }}''', f"-I{ROOT}/src", f"-I{ROOT}/include")
    for key, kind, choices, scopes, repeats in (row.split("\t") for row in rows):
        yield f"{key} is {kind}, and {'adds' if int(repeats) else 'overrides'} when repeated"
        yield from (f"{key} takes {choice or 'anything'}" for choice in choices.split("|"))
        yield from (f"{key} applies to {scope}" for scope in scopes.split())


def commands():
    def offers(*words):
        return re.findall(r"^\S+", run(BUILD / "uatap", "--complete", *words), re.M)

    yield from offers("--")
    for command in offers(""):
        yield command
        for words in ["--"], [""], ["URL", ""]:
            yield from (f"{command} {word}" for word in offers(command, *words))


def parameters(name, function):
    listed = [each for key, each in inspect.signature(function).parameters.items() if key != "self"]
    fixed = [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"{name} needs ({', '.join(each.name for each in fixed if each.default is each.empty)})"
    for position, each in enumerate(listed):
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} at {position}"
        else:
            yield f"{name} takes {each.name} as {each.kind.description}"


def members(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif isinstance(thing, enum.Enum):
        yield f"{name} = {thing.value}"
    elif inspect.isclass(thing) and thing.__module__.startswith("uatap"):
        ours = [base for base in thing.__mro__ if base.__module__.startswith("uatap")]
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1]
                    if base.__module__ == "builtins" or base.__module__ == "uatap")
        keys = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
        keys -= set() if re.fullmatch(CONSTRUCTED, name) else {"__init__"}
        for key in sorted(keys | set(getattr(thing, "__members__", ()))):
            if key[0] != "_" or re.fullmatch(r"__(init|a?enter|a?iter|len|getitem)__", key):
                yield from members(f"{name}.{key}", getattr(thing, key, None))


def python():
    sys.path.insert(0, str(ROOT / "bindings/python/src"))
    for module in map(importlib.import_module, ["uatap", "uatap.aio"]):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))


LISTS = {"constants": constants, "options": options, "commands": commands, "python": python}


def interval(fact):
    found = re.fullmatch(r"(\S+) takes (\d+)(\w*)\.\.(\d+)(\w*)", fact)
    return found and (found[1], int(found[2]) * UNITS[found[3]], int(found[4]) * UNITS[found[5]])


def breaks(name, facts):
    """The frozen facts that no longer hold. An option's interval may have been widened."""
    facts = set(facts)
    intervals = list(filter(None, map(interval, facts)))

    def is_widened(fact):
        old = interval(fact)
        return old and any(key == old[0] and low <= old[1] and old[2] <= high
                           for key, low, high in intervals)

    return [fact for fact in (FROZEN / f"{name}.txt").read_text().splitlines()
            if fact not in facts and not is_widened(fact)]
