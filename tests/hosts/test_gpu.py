"""The shader includes on lavapipe, against the CPU."""

from pathlib import Path

import numpy as np
import pytest
from tools import FROZEN, HERE, ROOT, SECOND, STRICT, run

LANGUAGES = {
    "GLSL 4.50": ["-std=450", HERE / "gpu/sample.comp"],
    "GLSL ES 3.10": ["-std=310es", HERE / "gpu/sample.comp"],
    "HLSL": [HERE / "gpu/sample.hlsl"],
}


@pytest.fixture(scope="module")
def dispatch(spillway, tmp_path_factory):
    """Compiles a shader with these options, and runs it on the particles."""
    folder = tmp_path_factory.mktemp("gpu")
    drivers = ":".join(map(str, Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json")))
    assert drivers, "lavapipe is not installed"
    run("cc", *STRICT, HERE / "gpu/dispatch.c", "-lvulkan", "-o", folder / "dispatch")

    def sample(options, instances, positions, with_drag=False):
        run("glslc", "-O", "-Werror", "-fshader-stage=compute", *options, "-o", folder / "shader")
        spillway.gpu_buffer(instances, with_drag=with_drag).tofile(folder / "field")
        positions.tofile(folder / "particles")
        output = run(
            folder / "dispatch", "shader", "field", "particles", cwd=folder, VK_ICD_FILENAMES=drivers
        )
        assert "llvmpipe" in output and "Validation" not in output, output
        return np.fromfile(folder / "particles", np.float32).reshape(-1, 4)[:, :3]

    return sample


@pytest.fixture(params=LANGUAGES)
def shader(request, sdk):
    return ["-I", sdk / "share/spillway/shaders", *LANGUAGES[request.param]]


def playing(spillway, name, time=0.5, **placement):
    instance = spillway.Instance(spillway.Template.load(FROZEN / name))
    instance.set_placement(**placement)
    instance.prepare(time, 1 / 60)
    return instance


@pytest.mark.parametrize("centre", [(0, 0, 0), (1000.3, -250.1, 70.7)])
@pytest.mark.parametrize("names", [["v1.spw"], ["v1-2d.spw"], ["v1-2d.spw", "v1.spw", "v1.spw"]])
def test_it_matches_the_cpu(spillway, dispatch, shader, names, centre):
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
    error = abs(dispatch(shader, instances, positions) - expected).max() / abs(expected).max()
    print(f"error: {error:.1e} of the peak")
    assert error < 1e-5


@pytest.mark.parametrize("name", ["v1.spw", "v2.spw", "v2-2d.spw"])
def test_velocities_match_the_cpu_while_the_instance_moves_and_is_aimed(spillway, dispatch, shader, name):
    instance = playing(spillway, name, time=0.48)
    instance.set_placement(translation=(0.01, 0.02, 0), rotation=(0, 0, 0.01, 1))
    instance.set_aim((0.02, 0.1, 0.01))
    instance.prepare(0.5, 1 / 60)
    particles = np.random.default_rng(3).uniform(0, 1, (64 * 100, 4)).astype(np.float32)
    before = particles[:, 3:] * np.float32([1, -2, 0.5])
    expected = before.copy()
    instance.add_velocities(particles, expected)
    found = dispatch([*shader, "-DVELOCITY"], [instance], particles, with_drag=True)
    assert abs(found - expected).max() < 1e-5 * abs(expected - before).max()


def test_overlapping_drags_match_the_cpu_s_combined_calls(spillway, dispatch, shader):
    instances = [playing(spillway, "v2.spw", translation=(0.05 * i, 0, 0)) for i in range(3)]
    instances.append(playing(spillway, "v1.spw"))
    particles = np.random.default_rng(3).uniform(0, 1, (64 * 100, 4)).astype(np.float32)
    before = particles[:, 3:] * np.float32([1, -2, 0.5])
    velocities, accelerations = before.copy(), np.zeros_like(before)
    spillway.add_velocities(instances, particles, velocities)
    spillway.add_accelerations_with_drag(instances, particles, before, accelerations)
    found = dispatch([*shader, "-DVELOCITY"], instances, particles, with_drag=True)
    for expected in velocities, before + accelerations / 60:
        assert abs(found - expected).max() < 1e-5 * abs(expected - before).max()


def test_no_instance_gives_no_force(dispatch, shader):
    assert not dispatch(shader, [], np.full((64, 4), 0.4, np.float32)).any()


@pytest.mark.parametrize("includes", [HERE / "frozen", ROOT / "shaders/replay"], ids=["first", "current"])
def test_a_shader_without_velocities_never_applies_half_of_a_template(spillway, dispatch, includes):
    shader, positions = ["-I", includes, *LANGUAGES["GLSL 4.50"]], np.full((64, 4), 0.4, np.float32)
    aimed, dragging = playing(spillway, "v2-2d.spw"), playing(spillway, "v2.spw")
    expected = np.zeros((64, 3), np.float32)
    aimed.add_accelerations(positions, expected)
    assert expected.any()
    np.testing.assert_allclose(dispatch(shader, [aimed], positions), expected, atol=1e-5, rtol=0)
    assert not dispatch(shader, [dragging], positions, with_drag=True).any()


@pytest.mark.parametrize(
    "includes", [SECOND / "includes", ROOT / "shaders/replay"], ids=["second", "current"]
)
@pytest.mark.parametrize("source", [["-std=450", SECOND / "sample.comp"], [SECOND / "sample.hlsl"]])
def test_the_second_release_s_shaders_still_play(spillway, dispatch, includes, source):
    shader, instance = ["-I", includes, *source], playing(spillway, "v2.spw")
    particles = np.random.default_rng(4).uniform(0, 1, (64 * 10, 4)).astype(np.float32)
    before = particles[:, 3:] * np.float32([1, -2, 0.5])
    expected = before.copy()
    instance.add_velocities(particles, expected)
    found = dispatch([*shader, "-DVELOCITY"], [instance], particles, with_drag=True)
    assert abs(found - expected).max() < 1e-5 * abs(expected - before).max()

    instance, expected = playing(spillway, "v1.spw"), np.zeros_like(before)
    instance.add_accelerations(particles, expected)
    for options in [], ["-DFIELD"]:
        found = dispatch([*shader, *options], [instance], particles)
        assert abs(found - expected).max() < 1e-5 * abs(expected).max()
