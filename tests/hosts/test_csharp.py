"""The C# binding, under Mono."""

import json
import re
from pathlib import Path

from tools import FROZEN, HERE, ROOT, run


def test_the_binding_replays_the_frozen_template(sdk, tmp_path):
    sources = [HERE / "BindingTest.cs", *(sdk / "share/spillway/csharp").glob("*.cs")]
    run("mcs", "-warn:4", "-warnaserror", f"-out:{tmp_path}/test.exe", *sources)
    run("mono", "test.exe", FROZEN, cwd=tmp_path, LD_LIBRARY_PATH=sdk / "lib")


def test_the_unity_package_works_with_a_stand_in_for_the_engine(sdk: Path, tmp_path: Path) -> None:
    package = sdk / "share/spillway/csharp"
    sources = [*(HERE / "unity").glob("*.cs"), *package.rglob("*.cs")]
    options = ["-warn:4", "-warnaserror", "-define:UNITY_2021_3_OR_NEWER;UNITY_EDITOR"]
    run("mcs", *options, f"-out:{tmp_path}/test.exe", *sources)
    run("mono", "test.exe", FROZEN, cwd=tmp_path, LD_LIBRARY_PATH=next(package.glob("Plugins/*/")))


def test_the_unity_package_has_the_crate_s_version_and_its_assemblies(sdk: Path) -> None:
    package = sdk / "share/spillway/csharp"
    version = json.loads((package / "package.json").read_text())["version"]
    assert re.search(f'^version = "{version}"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)
    runtime, editor = (
        json.loads(path.read_text())
        for path in (package / "Spillway.asmdef", package / "Editor/Spillway.Editor.asmdef")
    )
    assert (editor["references"], editor["includePlatforms"]) == ([runtime["name"]], ["Editor"])


def test_everything_in_the_unity_package_has_a_meta_file_of_its_own(sdk: Path) -> None:
    """Unity ignores the rest, in a package from git or a tarball."""
    package = sdk / "share/spillway/csharp"
    metas = set(package.rglob("*.meta"))
    assert {Path(f"{path}.meta") for path in set(package.rglob("*")) - metas} == metas
    guids = {re.match(r"fileFormatVersion: 2\nguid: ([0-9a-f]{32})\n", path.read_text())[1] for path in metas}
    assert len(guids) == len(metas) and (package / "LICENSE-MIT").is_file()

    (importer,) = package.glob("Plugins/*/*.meta")
    platforms = re.findall(
        r"first:\s+(.*)\s+second:\s+enabled: 1\s+settings:\s+CPU: (\w+)", importer.read_text()
    )
    assert platforms == [(name, importer.parent.name) for name in ("Standalone: Linux64", "Editor: Editor")]
