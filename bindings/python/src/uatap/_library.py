"""Finds and loads the native libraries."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import importlib
import os
import sys
from pathlib import Path

BUNDLE = Path(__file__).parent / "_native"
_VARIABLE = "UATAP_LIBRARY_PATH"
# The first library that has every function this package calls. Later ones only add to it.
_OLDEST_VERSION = "1.0.0"
REMEDY = (
    "Install a wheel of uatap made for this platform, which carries the libraries, or build them "
    f"with CMake and set {_VARIABLE} to their folder."
)


def folder() -> Path | None:
    """Where the native files are, or None if that is left to the system."""
    chosen = os.environ.get(_VARIABLE)
    if chosen:
        return Path(chosen).absolute()
    return BUNDLE if BUNDLE.is_dir() else None


def _file_names(name: str) -> list[str]:
    """The name that a library is installed under, then the one it has in a bundle."""
    if sys.platform == "win32":
        return [f"{name}.dll"]
    if sys.platform == "darwin":
        return [f"lib{name}.1.dylib", f"lib{name}.dylib"]
    return [f"lib{name}.so.1", f"lib{name}.so"]


def _locate(name: str) -> str:
    names = _file_names(name)
    directory = folder()
    if directory is None:
        return names[0]
    for file_name in names:
        if (directory / file_name).is_file():
            return str(directory / file_name)
    where = directory if directory == BUNDLE else f"{directory}, which {_VARIABLE} names"
    raise ImportError(f"there is no {names[-1]} in {where}. {REMEDY}", name=name)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _check_version(library: ctypes.CDLL, path: str) -> None:
    if not hasattr(library, "uatap_version"):
        raise ImportError(f"{path} is not uatap's library. {REMEDY}", path=path)
    library.uatap_version.restype = ctypes.c_char_p
    version = library.uatap_version().decode()
    if _numbers(version) < _numbers(_OLDEST_VERSION):
        raise ImportError(
            f"{path} is version {version}, and this package needs {_OLDEST_VERSION} or later. "
            f"{REMEDY}",
            path=path,
        )


@functools.lru_cache(maxsize=None)
def load(name: str) -> ctypes.CDLL:
    """Loads "uatap" or "uatap_record", once. Raises ImportError if it cannot."""
    if name != "uatap":
        # The system then finds this dependency in the process, whichever folder it came from.
        load("uatap")
        # Likewise SQLite: Python's own may be newer than the bundle's, and both must use the same.
        with contextlib.suppress(ImportError):
            importlib.import_module("_sqlite3")
    path = _locate(name)
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        bits = 8 * ctypes.sizeof(ctypes.c_void_p)
        raise ImportError(
            f"this {bits}-bit Python cannot load {path}: {error}. {REMEDY}", name=name, path=path
        ) from None
    if name == "uatap":
        _check_version(library, path)
    return library
