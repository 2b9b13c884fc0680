"""The C# tests, which tests/hosts runs on Mono, also pass on .NET."""

import json
from pathlib import Path

import pytest
from foreign import ROOT, run, unpacked_sdk

DOTNET = ROOT / "target/dotnet/lib/dotnet"
HOSTS = ROOT / "tests/hosts"


def test_dotnet(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    sdk = unpacked_sdk(tmp_path, None)
    package = sdk / "share/spillway/csharp"
    monkeypatch.setenv("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1")
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{sdk}/lib:{DOTNET.parent}")
    # The compiler is called by itself, since a project would want to reach NuGet.
    (compiler,) = DOTNET.glob("sdk/*/Roslyn/bincore/csc.dll")
    (runtime,) = DOTNET.glob("shared/Microsoft.NETCore.App/*")
    references = [f"-r:{path}" for path in DOTNET.glob("packs/Microsoft.NETCore.App.Ref/*/ref/*/*.dll")]
    framework = {"name": "Microsoft.NETCore.App", "version": runtime.name}
    (tmp_path / "test.runtimeconfig.json").write_text(
        json.dumps({"runtimeOptions": {"framework": framework}})
    )

    unity = ["-define:UNITY_2021_3_OR_NEWER;UNITY_EDITOR", *(HOSTS / "unity").glob("*.cs")]
    for program in [HOSTS / "BindingTest.cs"], unity:
        # Unity 2021.3 compiles C# 9.
        options = ["-langversion:9", "-optimize", "-warnaserror", f"-out:{tmp_path}/test.dll", *references]
        run(DOTNET / "dotnet", compiler, *options, *program, *package.rglob("*.cs"))
        run(DOTNET / "dotnet", tmp_path / "test.dll", ROOT / "runtime/tests/frozen")
