"""Adds what is new to the frozen descriptions. Start with: tests/freeze/update.sh"""
import sys

import abi
import names

texts, broken = {}, []
for name in abi.LIBRARIES:
    file = names.FROZEN / f"{name}.abi"
    texts[file] = abi.describe(names.BUILD / f"{name}.so")
    broken += abi.breaks(name, texts[file]).splitlines() if file.exists() else []
for name, facts in names.LISTS.items():
    file = names.FROZEN / f"{name}.txt"
    texts[file] = "".join(f"{fact}\n" for fact in sorted(set(facts())))
    broken += names.breaks(name, texts[file].splitlines()) if file.exists() else []
if broken:
    sys.exit("\n".join(["Nothing was updated, as this has changed or gone:", *broken]))
for file, text in texts.items():
    file.write_text(text)
