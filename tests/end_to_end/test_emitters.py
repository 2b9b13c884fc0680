"""Emitters and drains among walls and obstacles, and what they say when they cannot work."""

from pathlib import Path

import art
import drop
import numpy as np
import product
import pytest


def run(text, every=1000):
    """The frames and the warnings of a simulation."""
    scene = product.write(Path(), text)
    for earlier in Path("out").glob("*.ply"):
        earlier.unlink()
    done = product.attempt("simulate", scene, "-o", "out", "--every", every, "--backend", "cpu")
    assert done.returncode == 0, done.stderr
    return [product.read_frame(path) for path in sorted(Path("out").glob("*.ply"))], done.stderr


def emitter(position, velocity, radius=0.04, more=""):
    return f"[[emitter]]\nposition = {position}\nvelocity = {velocity}\nradius = {radius}\n{more}\n"


def box(low, high):
    return f"box = {{ min = {low}, max = {high} }}\n"


ROOM = drop.simulation(3, steps=30)
MESH = "[[obstacle]]\nmesh = 'a.obj'\n"
DOWN = emitter([0.5, 0.6, 0.5], [0, -1, 0])
SLAB = "[[obstacle]]\n" + box([0.3, 0.6, 0.3], [0.7, 0.8, 0.7])
# In 30 steps of 0.005 s, a stream at 1 m/s releases seven layers of twelve.
FULL_FLOW = 84


@pytest.mark.parametrize(
    ("source", "mesh"),
    [
        pytest.param(DOWN, "", id="free"),
        pytest.param(emitter([0.5, 0, 0.5], [0, 1, 0]), "", id="floor"),
        pytest.param(emitter([0.5, 0, 0.5], [0.8, 0.6, 0]), "", id="slanted"),
        pytest.param(emitter([1, 0.5, 0.5], [-1, 0, 0]), "", id="wall"),
        pytest.param(emitter([0, 0.035, 0.5], [1, 0, 0]), "", id="corner"),
        pytest.param(DOWN + SLAB, "", id="box"),
        pytest.param(DOWN + MESH, art.block(0.6, 0.8), id="mesh"),
        pytest.param(DOWN + MESH, art.lathe([(0.04, 0.5), (0.04, 0.8)]), id="pipe"),
    ],
)
def test_an_emitter_on_a_surface_or_in_a_pipe_pours_its_flow(source, mesh):
    Path("a.obj").write_text(mesh)
    (_, end), said = run(ROOM + source, 30)
    assert (len(end), said) == (FULL_FLOW, "")
    # A free stream falls to 1.8 m/s in this time. Particles that were crowded would fly.
    assert np.linalg.norm(end["velocity"], axis=1).max() < 2.8
    assert not mesh or end["position"][:, 1].max() < 0.6


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (emitter([0.5, 0, 0.5], [0, -1, 0]), "0% of its flow, because it faces into a wall"),
        (emitter([0.5, 0.6, 0.5], [0, 1, 0]) + SLAB, "0% of its flow, because it faces into an obstacle"),
        (emitter([0.5, 0.7, 0.5], [0, -1, 0]) + SLAB, "0% of its flow, because it is inside an obstacle"),
        (emitter([0, 0.5, 0.5], [0, -1, 0]), "50% of its flow, because it is partly inside"),
        (emitter([0.5, 0.62, 0.5], [0, -1, 0]) + MESH, "inside an obstacle, the solid mesh at scene.toml:12"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_blocked_emitter_says_why(source, cause):
    Path("a.obj").write_text(art.block(0.6, 0.8))
    assert cause in run(ROOM + source)[1]


def test_an_emitter_fills_a_hollow_mesh_without_a_warning():
    Path("a.obj").write_text(art.block(0.3, 0.8))
    (_, end), said = run(ROOM + DOWN + MESH + "hollow = true", 30)
    assert (len(end), said) == (FULL_FLOW, "")


def test_pouring_into_a_full_space_is_named_in_place_of_dt():
    tank = drop.simulation(steps=500, dt=0.004, domain="{ min = [0, 0], max = [0.3, 0.3] }")
    said = run(tank + emitter([0.15, 0.25], [0, -1]))[1]
    assert "the domain is full" in said and "`dt`" not in said
    assert run(tank + emitter([0.15, 0.25], [0, -1], more="stop = 250"))[1] == ""

    Path("a.obj").write_text(art.block(0.5, 0.62, half=0.06))
    said = run(drop.simulation(3, steps=200) + DOWN + MESH + "hollow = true")[1]
    assert "the space that this emitter pours into is full" in said and "`dt`" not in said


@pytest.mark.parametrize("rate", [60, 300, 600])
def test_rate_counts_particles_a_second_and_spreads_them_over_the_disc(rate):
    weightless = drop.simulation(3, steps=81, gravity=[0, 0, 0])
    end = run(weightless + emitter([0.5, 0.9, 0.5], [0, -1, 0], more=f"rate = {rate}"), 81)[0][1]
    assert len(end) == 0.4 * rate + 1
    np.testing.assert_allclose(end["position"].mean(axis=0), [0.5, 0.695, 0.5], atol=0.01)
    assert np.ptp(end["position"][:, [0, 2]], axis=0).min() > 0.05


def test_a_rate_that_would_burst_is_refused_with_the_largest():
    scene = product.write(Path(), ROOM + DOWN + "rate = 5000")
    assert "Lower `rate` to 721.1 or less" in drop.refusal("simulate", scene)


@pytest.mark.parametrize("dimension", [2, 3])
def test_scatter_is_a_seeded_share_of_the_speed(dimension):
    # These particles are too far apart to meet, so they keep the velocities that they were given.
    source = emitter([1, 50, 50][:dimension], [2, 0, 0][:dimension], 3, "rate = 4000\nscatter = 0.2")
    space = {"gravity": [0] * dimension, "domain": f"{{ min = {[0] * dimension}, max = {[99] * dimension} }}"}
    first, again, other = (
        run(drop.simulation(dimension, steps=4, seed=seed, **space) + source, 4)[0][1] for seed in [0, 0, 1]
    )
    strays = np.linalg.norm(first["velocity"] - [2, 0, 0], axis=1) / 2
    assert 0.18 < strays.max() < 0.201
    assert strays.mean() == pytest.approx(0.2 * dimension / (dimension + 1), abs=0.015)
    assert first.tobytes() == again.tobytes() != other.tobytes()


FALL = drop.simulation(3, steps=120, dt=0.004) + emitter([0.5, 0.8, 0.5], [0, -3, 0], more="stop = 10")
TABLE = "[[obstacle]]\n" + box([0, 0, 0], [1, 0.2, 1])


@pytest.mark.parametrize(
    "drain",
    [
        pytest.param(box([0, 0.3, 0], [1, 0.3001, 1]), id="thin"),
        pytest.param(box([0, 0.3, 0], [1, 0.301, 1]) + "rotate = [0, 0, 20]", id="slanted"),
        pytest.param("mesh = 'a.obj'", id="flat mesh"),
        pytest.param(box([0, 0, 0], [1, 0.005, 1]), id="on the floor"),
        pytest.param(box([0, -1, 0], [1, 0, 1]), id="flush with the floor"),
        pytest.param(box([0, 0.2, 0], [1, 0.202, 1]) + TABLE, id="on a table"),
    ],
)
def test_a_drain_takes_all_that_crosses_or_touches_it(drain):
    Path("a.obj").write_text(art.lathe([(0, 0.3), (0.5, 0.3)]))
    frames, said = run(f"{FALL}[[drain]]\n{drain}", 20)
    assert (len(frames[1]), len(frames[-1]), said) == (72, 0, "")


@pytest.mark.parametrize("drain", [box([0, -1, 0], [1, -0.1, 1]), box([0, 0.05, 0], [1, 0.1, 1]) + TABLE])
def test_a_drain_out_of_reach_is_warned_of(drain):
    frames, said = run(f"{FALL}[[drain]]\n{drain}", 120)
    assert len(frames[-1]) == 72 and "scene.toml:12:1: this drain is outside the domain or inside" in said


def test_a_drain_does_not_reach_through_the_floor_of_a_cup():
    Path("a.obj").write_text(art.block(0.2, 0.7, top=False))
    frames, _ = run(f"{FALL}[[drain]]\n{box([0, 0, 0], [1, 0.2, 1])}{MESH}", 120)
    assert len(frames[-1]) == 72


def test_ids_agree_with_and_without_a_template():
    source = emitter([0, 0.8], [1.5, 0], more="rate = 200\nscatter = 0.05")
    sink = "[[drain]]\n" + box([0.3, 0], [0.301, 0.68])
    lift = drop.edit(
        step=40, select="{ sphere = { center = [0.25, 0.66], radius = 0.06 } }", translate=[0, 0.06]
    )
    scene = product.write(Path(), drop.simulation(steps=60) + source + sink + drop.window(edits=lift))
    drop.bake(scene)
    plain, steered = (product.frame_after(scene, 60, *more) for more in [[], ["--template", "scene.spw"]])
    assert len(plain) < len(steered)
    np.testing.assert_array_equal(plain["id"][-8:], steered["id"][-8:])
    np.testing.assert_allclose(plain["position"][-3:], steered["position"][-3:], atol=0.003)
