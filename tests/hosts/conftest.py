"""The game side is tested as its users get it: from the unpacked SDK archive."""

import importlib
import sys

import pytest
from tools import ROOT, pip_install, run


@pytest.fixture(scope="session")
def sdk(tmp_path_factory):
    run("bash", ROOT / "ffi/build-sdk")
    (archive,) = (ROOT / "target/ffi").glob("spillway-sdk-*.zip")
    folder = tmp_path_factory.mktemp("sdk")
    run("cmake", "-E", "tar", "xf", archive, cwd=folder)
    return folder / archive.stem


@pytest.fixture(scope="session")
def site_packages(sdk, tmp_path_factory):
    return pip_install(sdk / "share/spillway/python", tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="session")
def spillway(site_packages):
    sys.path.insert(0, str(site_packages))
    return importlib.import_module("spillway")
