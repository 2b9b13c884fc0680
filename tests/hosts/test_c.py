"""The header, the libraries, and their CMake and pkg-config files."""

import re
import shlex

import pytest
from tools import FROZEN, HERE, STRICT, cmake_build, run

SAMPLES = [FROZEN / "v1.spw", FROZEN / "v1.txt"]
VALGRIND = ["valgrind", "--error-exitcode=1", "--leak-check=full", "--errors-for-leak-kinds=all"]


@pytest.fixture(scope="module")
def programs(sdk, tmp_path_factory):
    return cmake_build(HERE / "c", tmp_path_factory.mktemp("c"), sdk)


@pytest.mark.parametrize(
    ("name", "template"),
    [("frozen", "v1"), ("misuse", "v1"), ("drag_and_aim", "v2"), ("allocator", "v2"), ("second", "v2")],
)
def test_programs_pass_with_each_library_and_under_valgrind(programs, name, template):
    samples = [FROZEN / f"{template}.spw", FROZEN / f"{template}.txt"]
    run(programs / f"{name}_static", *samples)
    run(*VALGRIND, programs / f"{name}_shared", *samples)


@pytest.mark.parametrize(("program", "template"), [("program.c", "v1"), ("second/program.c", "v2")])
def test_released_programs_also_build_with_each_later_header(sdk, program, template, tmp_path):
    for header in HERE / "frozen/second/spillway.h", sdk / "include/spillway.h":
        # Its include guard keeps out the header beside the program.
        flags = ["-include", header, f"-L{sdk}/lib", "-lspillway_ffi", "-lm"]
        run("cc", "-std=c99", *STRICT, HERE / "frozen" / program, *flags, "-o", tmp_path / "program")
        samples = [FROZEN / f"{template}.spw", FROZEN / f"{template}.txt"]
        run(tmp_path / "program", *samples, LD_LIBRARY_PATH=sdk / "lib")


@pytest.mark.parametrize("compiler", [["cc", "-std=c99", "-xc"], ["c++", "-std=c++11", "-xc++"]])
def test_the_header_is_c99_and_cpp_and_has_no_hidden_padding(sdk, compiler, tmp_path):
    source = tmp_path / "main"
    source.write_text(
        "#include <spillway.h>\nint main(void) { return spw_abi_version() != SPW_ABI_VERSION; }\n"
    )
    flags = [f"-I{sdk}/include", f"-L{sdk}/lib", "-lspillway_ffi"]
    run(*compiler, *STRICT, "-Wpadded", source, *flags, "-o", tmp_path / "program")
    run(tmp_path / "program", LD_LIBRARY_PATH=sdk / "lib")


def test_pkg_config_lists_every_system_library(sdk, tmp_path):
    flags = run(
        "pkg-config", "--static", "--cflags", "--libs", "spillway", PKG_CONFIG_PATH=sdk / "lib/pkgconfig"
    )
    static = shlex.split(flags.replace("-lspillway_ffi", "-l:libspillway_ffi.a"))
    run("cc", "-nodefaultlibs", HERE / "frozen/program.c", *static, "-o", tmp_path / "program")
    run(tmp_path / "program", *SAMPLES)


def test_the_shared_library_is_small_and_exports_just_the_header(sdk):
    library = sdk / "lib/libspillway_ffi.so"
    assert library.stat().st_size < 400_000
    declared = re.findall(r"^\w.*\b(spw_\w+)\(", (sdk / "include/spillway.h").read_text(), re.MULTILINE)
    exported = run("nm", "--dynamic", "--defined-only", "--format=just-symbols", library).split()
    assert sorted(exported) == sorted(declared) != []
