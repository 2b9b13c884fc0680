"""The shader includes on lavapipe, against the CPU."""

from pathlib import Path

import numpy as np
import pytest
from tools import FROZEN, HERE, STRICT, run


@pytest.fixture(scope="module", params=["sample.comp", "sample.hlsl"])
def on_gpu(request, sdk, spillway, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gpu")
    drivers = ":".join(map(str, Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json")))
    assert drivers, "lavapipe is not installed"
    run("cc", *STRICT, HERE / "gpu/dispatch.c", "-lvulkan", "-o", folder / "dispatch")
    includes, source = sdk / "share/spillway/shaders", HERE / "gpu" / request.param
    run("glslc", "-O", "-Werror", "-fshader-stage=compute", "-I", includes, source, "-o", folder / "shader")

    def sample(instances, positions):
        spillway.gpu_buffer(instances).tofile(folder / "field")
        positions.tofile(folder / "particles")
        output = run(
            folder / "dispatch", "shader", "field", "particles", cwd=folder, VK_ICD_FILENAMES=drivers
        )
        assert "llvmpipe" in output and "Validation" not in output, output
        return np.fromfile(folder / "particles", np.float32).reshape(-1, 4)[:, :3]

    return sample


def playing(spillway, name, time=0.5, **placement):
    instance = spillway.Instance(spillway.Template.load(FROZEN / name))
    instance.set_placement(**placement)
    instance.prepare(time, 1 / 60)
    return instance


@pytest.mark.parametrize("centre", [(0, 0, 0), (1000.3, -250.1, 70.7)])
@pytest.mark.parametrize("names", [["v1.spw"], ["v1-2d.spw"], ["v1-2d.spw", "v1.spw", "v1.spw"]])
def test_it_matches_the_cpu(spillway, on_gpu, names, centre):
    turned = {"rotation": (0.3, -0.5, 0.2, 0.8), "mirror": (False, True, False), "pivot": (0.4, 0.5, 0.4)}
    placements = [{}, turned, turned | {"scale": 0.7}]
    instances = [playing(spillway, name, translation=centre, **placements[i]) for i, name in enumerate(names)]
    instances.insert(1, playing(spillway, "v1.spw", time=0))
    positions = (np.random.default_rng(2).uniform(-0.4, 1, (64 * 300, 4)) + np.r_[centre, 0]).astype(
        np.float32
    )
    positions[:3, :3] = np.add(centre, 0.4) + np.diag([np.inf, -1e30, np.nan])

    expected = np.zeros((len(positions), 3), np.float32)
    for instance in instances:
        instance.add_accelerations(positions, expected)
    assert np.count_nonzero(expected[:, 0]) > 1000
    error = abs(on_gpu(instances, positions) - expected).max() / abs(expected).max()
    print(f"error: {error:.1e} of the peak")
    assert error < 1e-5


def test_no_instance_gives_no_force(on_gpu):
    assert not on_gpu([], np.full((64, 4), 0.4, np.float32)).any()
