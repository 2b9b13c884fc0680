"""All that the second release's bindings offered is still there. The lists are frozen."""

import dataclasses
import inspect
import re

from tools import FROZEN, HERE, SECOND, run


def python_members(spillway):
    """A line for each name, and for each parameter with its place and its default."""
    template = spillway.Template.load(FROZEN / "v2.spw")
    yield from (f"Template.{name}" for name in vars(template) if name[0] != "_")
    yield f"Error is {spillway.Error.__base__.__name__}"
    for name in spillway.__all__:
        item = getattr(spillway, name)
        yield f"{name} = {item}" if isinstance(item, int) else name
        functions = {name: item} if callable(item) else {}
        if dataclasses.is_dataclass(item):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(item))
        elif inspect.isclass(item):
            functions |= {f"{name}.{key}": getattr(item, key) for key in vars(item) if key[0] != "_"}
        for path, function in functions.items():
            parameters = inspect.signature(function).parameters.values()
            yield f"{path} needs {sum(one.default is one.empty for one in parameters)}"
            for index, one in enumerate(parameters):
                place = "keyword" if one.kind is one.KEYWORD_ONLY else index
                yield f"{path} {place}: {one.replace(annotation=one.empty)}"


def csharp_members(sdk, folder):
    sources = [
        HERE / "ListMembers.cs",
        HERE / "unity/StandIn.cs",
        *(sdk / "share/spillway/csharp").rglob("*.cs"),
    ]
    run("mcs", "-define:UNITY_2021_3_OR_NEWER;UNITY_EDITOR", f"-out:{folder}/list.exe", *sources)
    return run("mono", folder / "list.exe").splitlines()


def assert_kept(listing, found):
    released = set((SECOND / listing).read_text().splitlines())
    assert released and released - set(found) == set()


def test_python(spillway):
    assert_kept("python.txt", python_members(spillway))


def test_csharp_and_unity(sdk, tmp_path):
    assert_kept("csharp.txt", csharp_members(sdk, tmp_path))


def test_unity_s_scenes_still_find_their_scripts(sdk):
    for line in (SECOND / "unity.txt").read_text().splitlines():
        script, guid = line.split()
        assert re.search(
            f"^guid: {guid}$", (sdk / f"share/spillway/csharp/{script}.meta").read_text(), re.MULTILINE
        )
