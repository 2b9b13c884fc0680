"""The C# binding, under Mono."""

from tools import FROZEN, HERE, run


def test_the_binding_replays_the_frozen_template(sdk, tmp_path):
    sources = [HERE / "BindingTest.cs", *(sdk / "share/spillway/csharp").glob("*.cs")]
    run("mcs", "-warn:4", "-warnaserror", f"-out:{tmp_path}/test.exe", *sources)
    run("mono", "test.exe", FROZEN, cwd=tmp_path, LD_LIBRARY_PATH=sdk / "lib")
