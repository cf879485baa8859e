import os
import shutil
import subprocess

import pytest

pytest.register_assert_rewrite("packages")
from packages import ROOT, run  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    """A user's, but that pip is offline and that C is compiled once, without optimisation."""
    for name in ("UATAP_LIBRARY_PATH", "UATAP_BUNDLE", "PYTHONPATH", "LD_LIBRARY_PATH"):
        os.environ.pop(name, None)
    folder = tmp_path_factory.getbasetemp()
    os.environ.setdefault("CCACHE_DIR", str(folder / "compiled"))
    os.environ.update(
        TMPDIR=str(folder), XDG_CONFIG_HOME=str(folder / "settings"),
        CMAKE_GENERATOR="Ninja", CMAKE_C_COMPILER_LAUNCHER="ccache", CCACHE_BASEDIR=str(folder),
        CCACHE_NOHASHDIR="1", CMAKE_BUILD_TYPE="None",
        PIP_NO_INDEX="1", PIP_FIND_LINKS="/usr/share/python-wheels", PIP_NO_CACHE_DIR="1",
        PIP_DISABLE_PIP_VERSION_CHECK="1", DOTNET_CLI_TELEMETRY_OPTOUT="1", DOTNET_NOLOGO="1",
        DOTNET_CLI_USE_MSBUILD_SERVER="0", MSBUILDDISABLENODEREUSE="1",
        UseSharedCompilation="false", NuGetAudit="false")


@pytest.fixture(scope="session")
def clone(tmp_path_factory, environment):
    """A fresh repository of the files that are, or would be, committed."""
    folder = tmp_path_factory.mktemp("a clone")
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--no-gpg-sign",
        "--no-verify", "--message=All", cwd=folder)
    return folder
