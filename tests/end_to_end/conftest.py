import pytest


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Each test has its own folder and cache, and any Vulkan validation message fails it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPILLWAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SPILLWAY_VALIDATE", "1")
