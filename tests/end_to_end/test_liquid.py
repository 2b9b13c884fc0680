"""The solver behaves like water."""

import re

import drop
import numpy as np
import product
import pytest


def settings(dimension, size, steps, dt=0.005, radius=0.01):
    return f"""
    [simulation]
    dt = {dt}
    steps = {steps}
    particle_radius = {radius}
    gravity = {[0, -9.81, 0][:dimension]}
    domain = {{ min = {[0] * dimension}, max = {size[:dimension]} }}
    """


def crowding(points, others, kernel_radius):
    squares = ((points[:, None] - others) ** 2).sum(2) / kernel_radius**2
    return (np.clip(1 - squares, 0, None) ** 3).sum(1)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_pool_stays_at_rest(tmp_path, dimension):
    pool = f"[[fluid]]\nbox = {{ min = {[0] * dimension}, max = {[0.4, 0.2, 0.4][:dimension]} }}"
    start, end = product.frames(product.write(tmp_path, settings(dimension, [0.4] * 3, 400) + pool), 400)

    def bulk_density(frame):
        points = frame["position"][:, :dimension]
        is_bulk = (points > 0.04).all(1) & (points < [0.36, 0.15, 0.36][:dimension]).all(1)
        return crowding(points[is_bulk], points, 0.04).mean()

    assert abs(bulk_density(end) / bulk_density(start) - 1) < 0.02
    assert abs(end["position"][:, 1].mean() / start["position"][:, 1].mean() - 1) < 0.02
    # A fiftieth of the speed of a wave in this pool.
    assert np.linalg.norm(end["velocity"], axis=1).mean() < 0.02 * np.sqrt(9.81 * 0.2)


# Martin and Moyce (1952), figure 3, as digitized by the PySPH project: a column twice as high as
# its width a = 2.25 in. Time is t sqrt(2 g / a), and the front is in widths.
SURGE_FRONT = [(0.832, 1.217), (1.219, 1.474), (1.997, 2.292), (2.547, 2.995), (3.345, 4.134), (4.418, 5.881)]


@pytest.mark.parametrize(("dimension", "across"), [(2, 30), (3, 14)])
def test_a_dam_break_follows_martin_and_moyce(tmp_path, dimension, across):
    width = 2.25 * 0.0254
    radius, dt = width / across / 2, 0.2 / across / np.sqrt(2 * 9.81 / width)
    column = (
        f"[[fluid]]\nbox = {{ min = {[0] * dimension}, max = {[width, 2 * width, 12 * radius][:dimension]} }}"
    )
    text = settings(dimension, [8 * width, 3 * width, 12 * radius], int(23 * across), dt, radius) + column
    frames = product.frames(product.write(tmp_path, text), 2)
    fronts = [(np.quantile(frame["position"][:, 0], 0.995) + radius) / width for frame in frames]
    times = np.arange(len(frames)) * 2 * 0.2 / across
    ratios = [np.interp(time, times, fronts) / front for time, front in SURGE_FRONT]
    print(f"{dimension}D front over measured:", np.round(ratios, 3))
    # The real dam took time to lift, and the real floor had friction, so a solver runs a little ahead.
    assert all(0.95 < ratio < 1.15 for ratio in ratios)


def test_an_emitter_pours_its_flow_and_a_drain_takes_it(tmp_path):
    text = (
        settings(3, [0.6, 1, 0.6], 200)
        + """
    [[emitter]]
    position = [0.3, 0.9, 0.3]
    velocity = [0, -1.5, 0]
    radius = 0.08
    start = 10
    stop = 50
    [[drain]]
    box = { min = [0, 0, 0], max = [0.6, 0.1, 0.6] }
    """
    )
    frames = product.frames(product.write(tmp_path, text), 10)
    assert [len(frame) for frame in (frames[0], frames[1], frames[-1])] == [0, 0, 0]
    poured = np.pi * 0.08**2 * 1.5 * 40 * 0.005 / 0.02**3
    assert len(frames[5]) == len(frames[6]) == pytest.approx(poured, rel=0.1)
    assert set(frames[8]["id"]) < set(frames[5]["id"])


def test_liquid_seeded_in_an_obstacle_or_twice_is_left_out(tmp_path):
    text = (
        settings(3, [0.4] * 3, 20)
        + """
    [[fluid]]
    box = { min = [0, 0, 0], max = [0.4, 0.2, 0.4] }
    [[fluid]]
    box = { min = [0.01, 0.01, 0.01], max = [0.2, 0.15, 0.2] }
    [[obstacle]]
    sphere = { center = [0.2, 0.1, 0.2], radius = 0.08 }
    """
    )
    start, *later = product.frames(product.write(tmp_path, text), 5)
    assert 3500 < len(start) < 4000 - 4 / 3 * np.pi * 0.08**3 / 0.02**3
    assert np.linalg.norm(start["position"] - [0.2, 0.1, 0.2], axis=1).min() > 0.08
    assert max(np.linalg.norm(frame["velocity"], axis=1).max() for frame in later) < 1


def test_liquid_does_not_leak_through_a_glass_with_no_thickness(tmp_path):
    text = (
        settings(3, [1.4, 1.6, 1.4], 200)
        + f"""
    [[fluid]]
    sphere = {{ center = [0.72, 0.9, 0.7], radius = 0.13 }}
    velocity = [0, -2, 0]
    [[obstacle]]
    mesh = "{(product.ROOT / "examples/gallery/martini.obj").as_posix()}"
    translate = [0.7, 0, 0.7]
    """
    )
    x, y, z = np.array([frame["position"] for frame in product.frames(product.write(tmp_path, text), 1)]).T
    is_in_bowl = y > 0.46 + np.hypot(x - 0.7, z - 0.7) * 0.64 / 0.65
    # A drop may fly over the rim, at 1.1, but none goes from inside to outside below it.
    assert not (is_in_bowl[:, :-1] & ~is_in_bowl[:, 1:] & (y[:, 1:] < 1.09)).any()
    assert is_in_bowl[:, -1].mean() > 0.95


def test_a_paddle_pushes_liquid_and_lets_none_through(tmp_path):
    text = (
        settings(2, [1, 1], 240)
        + """
    [[fluid]]
    box = { min = [0.1, 0], max = [1, 0.1] }
    [[obstacle]]
    box = { min = [0.08, -0.1], max = [0.1, 0.9] }
    motion = [{ step = 0 }, { step = 200, translate = [0.45, 0] }]
    """
    )
    start, end = product.frames(product.write(tmp_path, text), 240)
    assert end["position"][:, 0].min() > 0.55
    assert end["position"][:, 1].mean() > 1.8 * start["position"][:, 1].mean()


def test_a_tilting_jug_carries_its_emitter(tmp_path):
    text = (
        settings(2, [2, 2], 101)
        + """
    [[emitter]]
    position = [1.2, 1]
    velocity = [2, 0]
    radius = 0.03
    pivot = [1, 1]
    motion = [{ step = 0 }, { step = 60, rotate = -90 }]
    """
    )
    newest = product.frame_after(product.write(tmp_path, text), 101)[-3:]
    assert newest["position"].mean(0) == pytest.approx([1, 0.78, 0], abs=0.02)
    assert newest["velocity"].mean(0) == pytest.approx([0, -2, 0], abs=0.2)


def test_snapshot_particles_on_one_point_are_parted(tmp_path):
    (tmp_path / "state.csv").write_text("x,y\n0.2,0.3\n0.2,0.3\n0.1,0.1\n")
    scene = product.write(tmp_path, settings(2, [0.4, 0.4], 1) + '[[fluid]]\nparticles = "state.csv"')
    first, second, lone = product.frames(scene, 1)[0]["position"]
    assert 0 < np.linalg.norm(first - second) < 0.001
    assert lone == pytest.approx([0.1, 0.1, 0], abs=1e-7)


def simulated(folder, text, every):
    """The frames of a scene, and what it warned of."""
    output = folder / f"frames-{len(list(folder.iterdir()))}"
    done = product.attempt("simulate", product.write(folder, text), "-o", output, "--every", every)
    assert done.returncode == 0, done.stderr
    return [product.read_frame(path) for path in sorted(output.glob("*.ply"))], done.stderr


def speeds(frame):
    return np.linalg.norm(frame["velocity"], axis=1)


def advised_substeps(warning):
    return int(re.search(r"set `substeps = (\d+)`", warning)[1])


def assert_settled(frames, depth):
    for frame in frames[-5:]:
        assert 2 * frame["position"][:, 1].mean() == pytest.approx(depth, rel=0.03)
        assert speeds(frame).mean() < 0.02 * np.sqrt(9.81 * depth)


@pytest.mark.parametrize(("dimension", "dt", "depth"), [(2, 0.004, 3), (2, 1 / 60, 0.4), (3, 0.008, 0.8)])
def test_a_deep_pool_or_a_long_step_gets_substeps_and_settles(tmp_path, dimension, dt, depth):
    pool = f"[[fluid]]\nbox = {{ min = {[0] * dimension}, max = {[0.12, depth, 0.12][:dimension]} }}"
    text = settings(dimension, [0.12, 4, 0.12], round(5 / dt / 10) * 10, dt)
    frames, warning = simulated(tmp_path, text + pool, 10)
    assert_settled(frames, depth)
    chosen = advised_substeps(warning)
    assert f"each step is cut into {chosen}" in warning

    brief = settings(dimension, [0.12, 4, 0.12], 10, dt)
    assert advised_substeps(simulated(tmp_path, brief + "substeps = 1\n" + pool, 10)[1]) == chosen
    again, warning = simulated(tmp_path, brief + f"substeps = {chosen}\n" + pool, 10)
    assert warning == "" and (again[1] == frames[1]).all()


def test_a_deep_tank_in_a_wide_domain_is_told_how_many_substeps_it_needs(tmp_path):
    text = settings(2, [4, 4], 1000, 0.004)
    tank = """
    [[obstacle]]
    container = { min = [1, 0], max = [1.24, 3], thickness = 0.04 }
    [[fluid]]
    box = { min = [1.04, 0.04], max = [1.2, 2.04] }
    """
    _, warning = simulated(tmp_path, text + tank, 1000)
    assert "of its volume" in warning
    frames, warning = simulated(tmp_path, text + f"substeps = {advised_substeps(warning)}" + tank, 10)
    assert warning == ""
    assert_settled(frames, 2 * frames[0]["position"][:, 1].mean())


def test_substeps_move_liquid_and_solids_as_shorter_steps_do(tmp_path):
    def end(steps, dt, substeps):
        text = f"""{settings(2, [0.6, 0.6], steps, dt)}
        substeps = {substeps}
        [[fluid]]
        box = {{ min = [0.1, 0], max = [0.4, 0.2] }}
        [[obstacle]]
        box = {{ min = [0.05, -0.1], max = [0.1, 0.5] }}
        motion = [{{ step = 0 }}, {{ step = {steps}, translate = [0.1, 0], rotate = 5 }}]
        """
        return simulated(tmp_path, text, steps)[0][1]

    long, short = end(10, 0.012, 3), end(30, 0.004, 1)
    assert np.abs(long["position"] - short["position"]).max() < 1e-4
    assert np.abs(long["velocity"] - short["velocity"]).max() < 1e-2


def test_thick_liquid_clings_to_a_slope_and_water_slides(tmp_path):
    def speed(keys):
        text = settings(2, [3, 0.5], 250, 0.004).replace("[0, -9.81]", "[1.7, -9.66]")
        blob = "\n[[fluid]]\nbox = { min = [0.3, 0], max = [0.4, 0.06] }"
        return simulated(tmp_path, text + keys + blob, 250)[0][1]["velocity"][:, 0].mean()

    assert speed("") == pytest.approx(1.7, rel=0.01)
    assert speed("viscosity = 1\nwall_friction = 0") == pytest.approx(1.7, rel=0.01)
    assert 0 < speed("viscosity = 1") < 0.1
    assert speed("wall_friction = 0.1") < speed("wall_friction = 0.01") < 1.2


@pytest.mark.parametrize("substeps", [1, 3])
def test_no_particle_passes_the_speed_limit(tmp_path, substeps):
    text = settings(2, [0.6, 1], 200) + f"max_speed = 1.5\nsubsteps = {substeps}\n"
    frames, _ = simulated(tmp_path, text + "[[fluid]]\nsphere = { center = [0.3, 0.85], radius = 0.1 }", 5)
    assert max(speeds(frame).max() for frame in frames) == pytest.approx(1.5, rel=1e-5)
    assert frames[14]["velocity"][:, 1].mean() == pytest.approx(-1.5, rel=0.01)


def write_cup(path, sides):
    """A cup with no thickness, of radius 0.1 and height 0.3, that stands on the origin."""
    angles = np.arange(sides) * 2 * np.pi / sides
    lines = [f"v {0.1 * np.cos(a)} {y} {0.1 * np.sin(a)}" for y in (0, 0.3) for a in angles] + ["v 0 0 0"]
    for here, ahead in zip(range(1, sides + 1), [*range(2, sides + 1), 1], strict=True):
        lines += [f"f {here} {ahead} {ahead + sides} {here + sides}", f"f {here} {ahead} {2 * sides + 1}"]
    path.write_text("\n".join(lines))


def test_liquid_in_a_spinning_cup_turns_with_it_and_no_faster(tmp_path):
    write_cup(tmp_path / "cup.obj", 64)
    text = f"""{settings(3, [0.6] * 3, 500, 0.004)}
    [[obstacle]]
    mesh = "cup.obj"
    translate = [0.3, 0.1, 0.3]
    pivot = [0.3, 0, 0.3]
    motion = [{{ step = 0 }}, {{ step = 500, rotate = [0, 1080, 0] }}]
    [[fluid]]
    cylinder = {{ from = [0.3, 0.1, 0.3], to = [0.3, 0.25, 0.3], radius = 0.095 }}
    """
    end = simulated(tmp_path, text, 500)[0][1]
    offsets = (end["position"] - 0.3) * [1, 0, 1]
    assert np.linalg.norm(offsets, axis=1).max() < 0.1
    assert -0.1 < np.cross(offsets, end["velocity"])[:, 1].sum() / (offsets**2).sum() < 3 * np.pi


def test_a_cup_set_down_in_a_puddle_comes_up_empty(tmp_path):
    write_cup(tmp_path / "cup.obj", 16)
    text = f"""{settings(3, [0.3, 0.6, 0.3], 300, 0.004)}
    [[obstacle]]
    mesh = "cup.obj"
    translate = [0.15, 0, 0.15]
    motion = [{{ step = 0, translate = [0, 0.1, 0] }}, {{ step = 120 }}, {{ step = 160 }},
        {{ step = 280, translate = [0, 0.2, 0] }}]
    [[fluid]]
    box = {{ min = [0, 0, 0], max = [0.3, 0.04, 0.3] }}
    """
    frames, _ = simulated(tmp_path, text, 10)
    assert min(frame["position"][:, 1].min() for frame in frames) > 0
    assert frames[-1]["position"][:, 1].max() < 0.15


def test_the_substeps_advised_for_a_fast_jet_are_enough(tmp_path):
    text = settings(2, [2, 1], 20)
    jet = "\n[[emitter]]\nposition = [0.2, 0.5]\nvelocity = [30, 0]\nradius = 0.03\nstop = 3"
    _, warning = simulated(tmp_path, text + jet, 20)
    assert "too fast" in warning
    assert simulated(tmp_path, text + f"substeps = {advised_substeps(warning)}" + jet, 20)[1] == ""


@pytest.mark.parametrize("backend", ["cpu", "vulkan"])
@pytest.mark.parametrize("window", ["", "drag = true"])
def test_a_scene_with_substeps_friction_and_a_speed_limit_bakes(tmp_path, backend, window):
    simulation = drop.simulation(dt=1 / 60, steps=12, substeps=4, wall_friction=0.2, max_speed=1.5)
    scene = product.write(tmp_path, simulation + drop.FLUID + drop.window(window, drop.edit(step=10)))
    assert product.bake(scene, "--backend", backend)["windows"][0]["error_left"] < 0.1


@pytest.mark.parametrize("line", ["substeps = 0", "substeps = 65", "wall_friction = -1", "max_speed = 0"])
def test_a_setting_out_of_range_is_refused(tmp_path, line):
    scene = product.write(tmp_path, f"{drop.simulation()}{line}\n{drop.FLUID}")
    message = drop.refusal("simulate", scene)
    assert "scene.toml:7:" in message and line.split()[0] in message
