"""The solver behaves like water."""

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
