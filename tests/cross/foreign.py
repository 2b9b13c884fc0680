"""Builds the SDK for another platform, and runs its programs here."""

import os
import subprocess
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WINDOWS, ARM = "x86_64-pc-windows-gnu", "aarch64-unknown-linux-gnu"
MINGW = "x86_64-w64-mingw32-gcc"
STRICT = ["-Wall", "-Wextra", "-Werror"]


def run(*command: object, cwd: Path | None = None) -> str:
    """Returns what the command printed, and fails with that and its errors if the command does."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, cwd=cwd, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    assert done.returncode == 0, f"{words} exited with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def unpacked_sdk(folder: Path, triple: str | None, *options: str) -> Path:
    """For this machine if there is no triple."""
    run(ROOT / "ffi/build-sdk", *(["--target", triple] if triple else []), *options)
    (archive,) = (ROOT / "target" / (f"ffi-{triple}" if triple else "ffi")).glob("spillway-sdk-*.zip")
    zipfile.ZipFile(archive).extractall(folder)
    return folder / archive.stem


def windows_path(path: Path) -> str:
    return "Z:" + os.fspath(path).replace("/", "\\")
