"""Takes uPlot from npm into the page's files, unless this version is there already."""
import base64
import hashlib
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

PACKAGE = "uplot@1.6.32"
SHA512 = "KIMVnG68zvu5XXUbC4LQEPnhwOxBuLyW1AHtpm6IKTXImkbLgkMy+jabjLgSLMasNuGGzQm/ep3tOkyTxpiQIw=="
FILES = ("dist/uPlot.esm.js", "dist/uPlot.min.css", "LICENSE")
FOLDER = Path(__file__).resolve().parent / "src/uatap_viewer/static/uplot"


def download(folder: str) -> Path:
    npm = shutil.which("npm")
    if not npm:
        raise SystemExit(f"uatap-viewer needs npm to fetch {PACKAGE} when it is built. For a "
                         "machine with no npm or no internet, build a wheel on another.")
    command = [npm, "pack", PACKAGE, "--prefer-offline", "--loglevel=error"]
    if subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode:
        raise SystemExit(f"npm could not fetch {PACKAGE}.")
    return next(Path(folder).glob("*.tgz"))


def unpack(tarball: Path) -> None:
    if hashlib.sha512(tarball.read_bytes()).digest() != base64.b64decode(SHA512):
        raise SystemExit(f"What npm gave as {PACKAGE} does not have the expected SHA-512.")
    FOLDER.mkdir(exist_ok=True)
    with tarfile.open(tarball) as members:
        for name in FILES:
            member = members.extractfile(f"package/{name}")
            assert member
            (FOLDER / Path(name).name).write_bytes(member.read())


def main() -> None:
    stamp = FOLDER / "VERSION"
    if not stamp.is_file() or stamp.read_text() != PACKAGE:
        with tempfile.TemporaryDirectory() as folder:
            unpack(download(folder))
        stamp.write_text(PACKAGE)


if __name__ == "__main__":
    main()
