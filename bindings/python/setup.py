"""Adds the native bundle to the package. The metadata is in pyproject.toml."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, find_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel  # type: ignore
except ImportError:
    from wheel.bdist_wheel import bdist_wheel  # type: ignore

HERE = Path(__file__).resolve().parent
# A source distribution has the C project in a folder of its own.
ROOT = HERE / "native" if (HERE / "native").is_dir() else HERE.parent.parent
READY_BUNDLE = os.environ.get("UATAP_BUNDLE")
# By the machine field of an ELF or PE header.
LINUX_MACHINES = {0x03: "i686", 0x28: "armv7l", 0x3E: "x86_64", 0xB7: "aarch64"}
WINDOWS_PLATFORMS = {0x014C: "win32", 0x8664: "win_amd64", 0xAA64: "win_arm64"}


def read_version() -> str:
    header = ROOT / "include/uatap/uatap.h"
    if not header.is_file():
        raise SystemExit(
            f"uatap's C sources are not in {ROOT}. Build in a whole checkout, with pip 21.3 or "
            "later: an older pip builds in a copy of this folder alone."
        )
    return str(re.findall(r'#define UATAP_VERSION "(.+)"', header.read_text("utf-8"))[0])


def number_at(data: bytes, offset: int, size: int) -> int:
    return int.from_bytes(data[offset:offset + size], "little")


def platform_of(bundle: Path) -> str | None:
    """The wheel tag that the files of a bundle call for, or None if it is not one known here."""
    if (bundle / "uatap.dll").is_file():
        image = (bundle / "uatap.dll").read_bytes()
        return WINDOWS_PLATFORMS.get(number_at(image, number_at(image, 0x3C, 4) + 4, 2))
    if (bundle / "libuatap.so").is_file():
        machine = LINUX_MACHINES.get(number_at((bundle / "libuatap.so").read_bytes(), 18, 2))
        return machine and f"linux_{machine}"
    raise SystemExit(
        f"{bundle} is no bundle of uatap. Make one with cmake -DUATAP_BUNDLE=ON and "
        "cmake --install, or leave the variable UATAP_BUNDLE unset."
    )


def make_bundle() -> Path:
    if READY_BUNDLE:
        if not os.path.isabs(READY_BUNDLE):
            raise SystemExit("UATAP_BUNDLE must be an absolute path, as pip changes the folder.")
        platform_of(Path(READY_BUNDLE))
        return Path(READY_BUNDLE)
    cmake = shutil.which("cmake")
    if not cmake:
        raise SystemExit("uatap needs CMake 3.18 or later to build. On Debian: apt install cmake")
    if subprocess.run([cmake, "-P", ROOT / "src/package/build_bundle.cmake"]).returncode:
        raise SystemExit(1)
    return ROOT / "build-bundle/native"


class BuildWithBundle(build_py):
    def run(self) -> None:
        bundle = make_bundle()
        if getattr(self, "editable_mode", False):
            package = HERE / "src/uatap"
            shutil.rmtree(package / "_native", ignore_errors=True)
        else:
            package = Path(self.build_lib) / "uatap"
            # What an earlier build left may be for another platform.
            shutil.rmtree(package, ignore_errors=True)
        super().run()
        shutil.copytree(bundle, package / "_native")


class WheelForAnyPython(bdist_wheel):  # type: ignore
    def get_tag(self) -> tuple[str, str, str]:
        platform = platform_of(Path(READY_BUNDLE)) if READY_BUNDLE else None
        return "py3", "none", platform or super().get_tag()[2]


class SourcesWithC(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        native = Path(base_dir) / "native"
        for folder in ("include", "src"):
            shutil.copytree(ROOT / folder, native / folder)
        for file in ("CMakeLists.txt", "LICENSE"):
            shutil.copy(ROOT / file, native)


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        """Puts the package among those that depend on the platform."""
        return True


setup(
    version=read_version(),
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"uatap": ["py.typed"]},
    include_package_data=False,
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithBundle, "bdist_wheel": WheelForAnyPython, "sdist": SourcesWithC},
)
