"""Puts the C library in the wheel. The SDK's copy of this package has it; a checkout builds it."""

import json
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
LIBRARY_SUFFIXES = (".so", ".dylib", ".dll")


def build_library() -> str:
    cargo = shutil.which("cargo")
    if cargo is None or not (HERE.parent / "Cargo.toml").exists():
        raise SystemExit("Install spillway from its SDK archive, or from a checkout with Rust installed.")
    command = [cargo, "build", "--profile=sdk", "-p=spillway-ffi", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE).stdout
    files: list[str] = [
        name for line in output.splitlines() for name in json.loads(line).get("filenames", [])
    ]
    return next(
        name for name in files if name.endswith(LIBRARY_SUFFIXES) and "spillway_ffi" in Path(name).name
    )


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if not any(path.suffix in LIBRARY_SUFFIXES for path in (HERE / "spillway").iterdir()):
            shutil.copy(
                build_library(), HERE / "spillway" if self.editable_mode else Path(self.build_lib, "spillway")
            )


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(distclass=NativeDistribution, cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython})
