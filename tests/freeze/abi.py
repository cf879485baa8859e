"""Describes a library's binary interface with libabigail, and compares two descriptions."""
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from names import FROZEN, GROWING, HEADERS, run

LIBRARIES = [f"libuatap{suffix}" for suffix in ("", "_record", "_mysql", "_postgres", "_influx",
                                                "_mqtt")]


def describe(library, headers=HEADERS):
    """The library needs debug information. What its headers do not define stays opaque."""
    text = run("abidw", "--headers-dir", headers, "--drop-private-types", "--drop-undefined-syms",
               "--exported-interfaces-only", "--no-corpus-path", "--no-comp-dir-path",
               "--no-show-locs", "--short-locs", "--no-elf-needed", "--no-parameter-names",
               "--type-id-style", "hash", library)
    corpus = ElementTree.fromstring(text)
    exported = {symbol.get("name") for symbol in corpus.iter("elf-symbol")}
    described = {function.get("name") for function in corpus.iter("function-decl")}
    assert exported and exported <= described, f"{library} has no debug information"
    return text


def without_growth(new, old):
    """Cuts the structs that may grow back to their old size.

    abidiff's own suppression for added members would also hide changes to the others.
    """
    sizes = {struct.get("name"): struct.get("size-in-bits") for struct in old.iter("class-decl")}
    for struct in new.iter("class-decl"):
        size = sizes.get(struct.get("name"))
        if struct.get("name") in GROWING and size and int(struct.get("size-in-bits")) > int(size):
            struct.set("size-in-bits", size)
            for member in struct.findall("data-member"):
                if int(member.get("layout-offset-in-bits")) >= int(size):
                    struct.remove(member)
    return new


def breaks(name, description):
    """What abidiff finds changed or gone since the frozen description; "" if there is nothing."""
    frozen = FROZEN / f"{name}.abi"
    new = without_growth(ElementTree.fromstring(description), ElementTree.parse(frozen))
    with tempfile.TemporaryDirectory() as folder:
        current = Path(folder, "current.abi")
        ElementTree.ElementTree(new).write(current, encoding="unicode")
        # What abidiff calls harmless, such as a member's new name, still breaks a user's source.
        result = subprocess.run(["abidiff", "--no-added-syms", "--harmless", frozen, current],
                                capture_output=True, text=True)
    assert result.returncode in (0, 4, 12), result.stderr
    return result.stdout if result.returncode else ""
