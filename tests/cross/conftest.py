import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from foreign import HERE, MINGW, STRICT, run


@pytest.fixture(scope="session")
def wine(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Path]:
    """A fresh Windows installation, whose drive C is returned."""
    prefix = tmp_path_factory.mktemp("wine")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WINEPREFIX", str(prefix))
        patch.setenv("WINEDEBUG", "-all")
        patch.setenv("WINEDLLOVERRIDES", "mscoree,mshtml=")
        patch.setenv("LC_ALL", "C.UTF-8")
        patch.delenv("SPILLWAY_CACHE", raising=False)
        # Wine's services outlive the program that starts them, and would keep its pipes open.
        nowhere = subprocess.DEVNULL
        subprocess.run(["wineserver", "--persistent"], check=True, stdout=nowhere, stderr=nowhere)
        try:
            subprocess.run(["wine", "wineboot", "--init"], check=True, stdout=nowhere, stderr=nowhere)
            library = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
            if not library.exists():
                run(MINGW, *STRICT, "-shared", HERE / "process_prng.c", "-ladvapi32", "-o", library)
            yield prefix / "drive_c"
        finally:
            run("wineserver", "--kill")
