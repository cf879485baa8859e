"""What the tests of the wheel and of the NuGet package share."""

import contextlib
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PROJECT = "bindings/csharp/UaTap.csproj"
URL = os.environ["PLANT_URL"]
(VERSION,) = re.findall(r'UATAP_VERSION "(.+)"', (ROOT / "include/uatap/uatap.h").read_text())
LICENCES = {"uatap.txt", "mbedtls.txt"}


def attempt(*command, cwd=None, **environment):
    return subprocess.run(command, cwd=cwd, env=os.environ | environment, text=True, timeout=900,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)


def run(*command, **settings):
    result = attempt(*command, **settings)
    assert result.returncode == 0, result.stdout
    return result.stdout


def complaint(*command, **settings):
    result = attempt(*command, **settings)
    assert result.returncode != 0, result.stdout
    return result.stdout


def pip(python, *arguments):
    """The command for a pip that works on the given Python."""
    return [sys.executable, "-m", "pip", "--python", python, *arguments]


def new_python(folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder / "bin/python"


def build_wheel(source, folder, **environment):
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", folder, source, **environment)
    (wheel,) = folder.glob("*.whl")
    return wheel


def files_in(archive, folder):
    """The names of the files directly in a folder of a zip file."""
    with zipfile.ZipFile(archive) as opened:
        paths = map(Path, opened.namelist())
        return {path.name for path in paths if path.parent == Path(folder)}


def readme_program(language):
    readme = (ROOT / "README.md").read_text().replace("opc.tcp://plc:4840", URL)
    return re.search(rf"```{language}\n(.*?)```", readme, re.S)[1]


def assert_prints_the_tank(*command, **settings):
    """For the README's programs, which run until they are stopped."""
    with subprocess.Popen(["timeout", "60", *command], stdout=subprocess.PIPE, text=True,
                          **settings) as program:
        lines = [program.stdout.readline() for _ in range(8)]
        program.terminate()
    levels = {float(line.split()[1]) for line in lines if line.startswith("/Tank/Level ")}
    assert "/Tank/Setpoint" in "".join(lines) and len(levels) > 1 and max(levels) <= 100, lines


def new_program(folder, framework, reference):
    """A console project around Program.cs. No older UaTap in the user's cache can reach it."""
    shutil.copy(HERE / "Program.cs", folder)
    (folder / "Program.csproj").write_text(f"""<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>{framework}</TargetFramework>
    <LangVersion>latest</LangVersion>
    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
  </PropertyGroup>
  <ItemGroup>{reference}</ItemGroup>
</Project>""")


def build_with_package(package, folder, framework, *flags):
    """Returns the folder of a program that was built with UaTap from a local feed."""
    new_program(folder, framework, f'<PackageReference Include="UaTap" Version="{VERSION}" />')
    run("dotnet", "build", "--output", "out", f"-p:RestorePackagesPath={folder}/cache",
        f"-p:RestoreAdditionalProjectSources={package.parent}", *flags, cwd=folder)
    return folder / "out"


def assert_counts_without_a_hole(database):
    with contextlib.closing(sqlite3.connect(database)) as rows:
        query = "SELECT value FROM samples WHERE tag = '/Counters/C00' ORDER BY time"
        values = [int(value) for (value,) in rows.execute(query)]
    assert len(values) >= 3
    assert values == list(range(values[0], values[0] + len(values)))
