#!/usr/bin/env python3
"""Baseline for speed and convergence: localized fluid control on Taichi autodiff and SciPy L-BFGS.

This script is Spillway's own, not the paper's code. It uses the stack that the paper names, with one
improvement in the baseline's favour: the backward pass walks stored neighbour lists instead of all pairs.

    pip install taichi==1.7.4 scipy
    python taichi_window.py                  # seconds per rollout and per gradient
    python taichi_window.py --solve 20       # also optimize, and report the target error
    python taichi_window.py --solve 60 --goal 0.03   # stop at the first iteration that leaves no more
    python taichi_window.py --smoothing 0.3  # a smoothed adjoint instead of the exact one
    python taichi_window.py --dump state     # write the start state, to time others on the same work

Lengths are in kernel radii (h = 1, particle spacing 0.5). The scene is a ball of liquid hitting a
pool; the edit moves the splash tip sideways. The last line printed is JSON.
"""

import argparse
import json
import time

import numpy as np
import taichi as ti
from scipy.optimize import minimize

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--dim", type=int, default=3, choices=(2, 3))
parser.add_argument("--particles", type=int, default=14000)
parser.add_argument("--steps", type=int, default=20, help="length of the control window")
parser.add_argument("--warmup", type=int, default=20, help="uncontrolled steps before the window")
parser.add_argument("--iterations", type=int, default=5, help="density iterations per step")
parser.add_argument("--dt", type=float, default=0.025)
parser.add_argument("--relaxation", type=float, default=1.0, help="epsilon in lambda's denominator")
parser.add_argument("--smoothing", type=float, default=0.0, help="blur the adjoint once per step")
parser.add_argument("--edit-weight", type=float, default=3000.0)
parser.add_argument("--solve", type=int, default=0, help="L-BFGS iterations")
parser.add_argument("--goal", type=float, default=0.0, help="the error left at which to stop")
parser.add_argument("--check", action="store_true", help="compare with central differences")
parser.add_argument("--f64", action="store_true")
parser.add_argument("--arch", default="cpu", choices=("cpu", "vulkan"))
parser.add_argument("--dump", help="write NAME.ply: positions and velocities at the window's start")
args = parser.parse_args()

REAL = ti.f64 if args.f64 else ti.f32
NP_REAL = np.float64 if args.f64 else np.float32
ti.init(arch=getattr(ti, args.arch), default_fp=REAL, enable_fallback=False, log_level=ti.ERROR)

DIM, STEPS, ITERS, DT = args.dim, args.steps, args.iterations, args.dt
SPACING, GRAVITY, XSPH, MAX_NEIGHBOURS, CELL_CAPACITY = 0.5, 9.8, 0.05, 80, 48
NODES = (5, 6, 5) if DIM == 3 else (6, 6)
POLY6 = 315 / (64 * np.pi) if DIM == 3 else 4 / np.pi
SPIKY = -45 / np.pi if DIM == 3 else -30 / np.pi


def lattice(counts):
    axes = [(np.arange(n) + 0.5) * SPACING for n in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, DIM)


def build_scene():
    depth = 10 if DIM == 3 else 16
    side = round((0.92 * args.particles / depth) ** (1 / (DIM - 1)))
    pool = lattice((side, depth, side)[:DIM])
    box = np.full(DIM, side * SPACING)
    box[1] = depth * SPACING + 20
    cloud = lattice((64,) * DIM) - 16.0
    ball = cloud[np.argsort((cloud**2).sum(1), kind="stable")[: args.particles - len(pool)]]
    centre = box / 2
    centre[1] = depth * SPACING + SPACING + np.abs(ball).max()
    positions = np.vstack([pool, ball + centre])
    positions += np.random.default_rng(0).uniform(-0.01, 0.01, positions.shape)
    velocities = np.zeros_like(positions)
    velocities[len(pool) :, 1] = -10.0
    return positions, velocities, box, len(pool)


start_x, start_v, BOX, POOL = build_scene()
N = len(start_x)
_offsets = lattice((5,) * DIM) - 2.5 * SPACING
MASS = float(1 / (POLY6 * np.clip(1 - (_offsets**2).sum(1), 0, None) ** 3).sum())
NODE_SPACING = 3.0


def vectors(*shape):
    return ti.Vector.field(DIM, REAL, shape, needs_grad=True)


def scalars(*shape):
    return ti.field(REAL, shape, needs_grad=True)


x, v, raw_v = vectors(STEPS + 1, N), vectors(STEPS + 1, N), vectors(STEPS, N)
guess, gradient_sum = vectors(STEPS, ITERS + 1, N), vectors(STEPS, ITERS, N)
density, gradient_norm, lam = (scalars(STEPS, ITERS, N) for _ in range(3))
moved, pushed, drag = vectors(STEPS, ITERS, N), vectors(STEPS, N), vectors(STEPS, N)
blurred_x, blurred_v = ti.Vector.field(DIM, REAL, N), ti.Vector.field(DIM, REAL, N)
force, loss = vectors(STEPS, *NODES), scalars()
target, weight = ti.Vector.field(DIM, REAL, N), ti.field(REAL, N)
origin = ti.Vector.field(DIM, REAL, ())
CELLS = tuple(int(n) + 1 for n in BOX)
cell_count, cell_items = ti.field(ti.i32, CELLS), ti.field(ti.i32, (*CELLS, CELL_CAPACITY))
neighbour_count, neighbours = ti.field(ti.i32, (STEPS, N)), ti.field(ti.i32, (STEPS, N, MAX_NEIGHBOURS))
overflow = ti.field(ti.i32, ())
box = ti.Vector(BOX.tolist())


@ti.func
def poly6(r2):
    q = ti.max(1.0 - r2, 0.0)
    return MASS * POLY6 * q * q * q


@ti.func
def spiky(d):
    r = ti.sqrt(d.norm_sqr() + 1e-6)
    q = ti.max(1.0 - r, 0.0)
    return MASS * SPIKY * q * q / r * d


@ti.func
def confine(p):
    return ti.min(ti.max(p, 0.05), box - 0.05)


@ti.kernel
def sample_control(t: ti.i32):
    for i in range(N):
        u = (x[t, i] - origin[None]) / NODE_SPACING
        base = ti.cast(ti.floor(u + 0.5), ti.i32) - 1
        total = ti.Vector.zero(REAL, DIM)
        for offset in ti.static(ti.grouped(ti.ndrange(*(3,) * DIM))):
            node = base + offset
            if (node >= 0).all() and (node < ti.Vector(NODES)).all():
                total += ti.exp(-2.0 * (u - node).norm_sqr()) * force[t, node]
        pushed[t, i] = total


@ti.kernel
def predict(t: ti.i32):
    for i in range(N):
        acceleration = pushed[t, i] - GRAVITY * ti.Vector.unit(DIM, 1)
        guess[t, 0, i] = confine(x[t, i] + DT * (v[t, i] + DT * acceleration))


@ti.kernel
def find_neighbours(t: ti.i32):
    for c in ti.grouped(cell_count):
        cell_count[c] = 0
    for i in range(N):
        c = ti.cast(guess[t, 0, i], ti.i32)
        slot = ti.atomic_add(cell_count[c], 1)
        if slot < CELL_CAPACITY:
            cell_items[c, slot] = i
        else:
            overflow[None] = 1
    for i in range(N):
        p, found = guess[t, 0, i], 0
        for offset in ti.grouped(ti.ndrange(*((-1, 2),) * DIM)):
            c = ti.cast(p, ti.i32) + offset
            if (c >= 0).all() and (c < ti.Vector(CELLS)).all():
                for slot in range(ti.min(cell_count[c], CELL_CAPACITY)):
                    j = cell_items[c, slot]
                    if j != i and (p - guess[t, 0, j]).norm_sqr() < 1.0:
                        if found < MAX_NEIGHBOURS:
                            neighbours[t, i, found] = j
                            found += 1
                        else:
                            overflow[None] = 1
        neighbour_count[t, i] = found


@ti.kernel
def measure(t: ti.i32, k: ti.i32):
    for i in range(N):
        for n in range(neighbour_count[t, i]):
            d = guess[t, k, i] - guess[t, k, neighbours[t, i, n]]
            g = spiky(d)
            density[t, k, i] += poly6(d.norm_sqr())
            gradient_norm[t, k, i] += g.norm_sqr()
            gradient_sum[t, k, i] += g


@ti.kernel
def multipliers(t: ti.i32, k: ti.i32):
    for i in range(N):
        excess = ti.max(density[t, k, i] + poly6(0.0) - 1.0, 0.0)
        stiffness = gradient_norm[t, k, i] + gradient_sum[t, k, i].norm_sqr() + args.relaxation
        lam[t, k, i] = -excess / stiffness


@ti.kernel
def correct(t: ti.i32, k: ti.i32):
    for i in range(N):
        for n in range(neighbour_count[t, i]):
            j = neighbours[t, i, n]
            moved[t, k, i] += (lam[t, k, i] + lam[t, k, j]) * spiky(guess[t, k, i] - guess[t, k, j])


@ti.kernel
def commit(t: ti.i32, k: ti.i32):
    for i in range(N):
        guess[t, k + 1, i] = confine(guess[t, k, i] + moved[t, k, i])


@ti.kernel
def advance(t: ti.i32):
    for i in range(N):
        x[t + 1, i] = guess[t, ITERS, i]
        raw_v[t, i] = (guess[t, ITERS, i] - x[t, i]) / DT


@ti.kernel
def smooth_velocity(t: ti.i32):
    for i in range(N):
        for n in range(neighbour_count[t, i]):
            j = neighbours[t, i, n]
            drag[t, i] += poly6((x[t + 1, i] - x[t + 1, j]).norm_sqr()) * (raw_v[t, j] - raw_v[t, i])


@ti.kernel
def finish(t: ti.i32):
    for i in range(N):
        v[t + 1, i] = raw_v[t, i] + XSPH * drag[t, i]


@ti.kernel
def edit_error():
    for i in range(N):
        loss[None] += weight[i] * (x[STEPS, i] - target[i]).norm_sqr()


@ti.kernel
def load(positions: ti.types.ndarray(), velocities: ti.types.ndarray()):
    for i in range(N):
        for a in ti.static(range(DIM)):
            x[0, i][a], v[0, i][a] = positions[i, a], velocities[i, a]


@ti.ad.no_grad
def update_neighbours(t):
    find_neighbours(t)


@ti.ad.no_grad
def clear_sums():
    """Sums over neighbours go straight into fields: with local sums, gradients were slow and wrong."""
    for field in (density, gradient_norm, gradient_sum, moved, drag):
        field.fill(0)


@ti.kernel
def blur_adjoint(t: ti.i32):
    for i in range(N):
        blurred_x[i], blurred_v[i] = x.grad[t + 1, i], v.grad[t + 1, i]
        for n in range(neighbour_count[t, i]):
            j = neighbours[t, i, n]
            share = args.smoothing * poly6((x[t + 1, i] - x[t + 1, j]).norm_sqr())
            blurred_x[i] += share * (x.grad[t + 1, j] - x.grad[t + 1, i])
            blurred_v[i] += share * (v.grad[t + 1, j] - v.grad[t + 1, i])
    for i in range(N):
        x.grad[t + 1, i], v.grad[t + 1, i] = blurred_x[i], blurred_v[i]


@ti.ad.grad_replaced
def end_of_step(t):
    """Nothing happens going forward; going back, the adjoint may be smoothed."""


@ti.ad.grad_for(end_of_step)
def end_of_step_backward(t):
    if args.smoothing:
        blur_adjoint(t)


def rollout():
    clear_sums()
    for t in range(STEPS):
        sample_control(t)
        predict(t)
        update_neighbours(t)
        for k in range(ITERS):
            measure(t, k)
            multipliers(t, k)
            correct(t, k)
            commit(t, k)
        advance(t)
        smooth_velocity(t)
        finish(t)
        end_of_step(t)
    edit_error()


def regularizer(f):
    """Magnitude, temporal and spatial terms with unit weights, and their gradient."""
    nodes = np.prod(NODES)
    value, gradient = (f**2).sum() / nodes, 2 * f / nodes
    scales = [1 / (nodes * (STEPS - 1))] + [1 / (nodes * NODE_SPACING**2)] * DIM
    for axis, scale in enumerate(scales):
        step = np.diff(f, axis=axis)
        value += scale * (step**2).sum()
        gradient -= 2 * scale * np.diff(step, axis=axis, prepend=0, append=0)
    return value, gradient


SHAPE = (STEPS, *NODES, DIM)


def error_only(flat):
    force.from_numpy(flat.reshape(SHAPE).astype(NP_REAL))
    loss[None] = 0
    rollout()
    return loss[None]


def error_and_gradient(flat):
    force.from_numpy(flat.reshape(SHAPE).astype(NP_REAL))
    with ti.ad.Tape(loss):
        rollout()
    return loss[None], force.grad.to_numpy().astype(np.float64).ravel()


errors_left = []


def stop_at_goal(_):
    """An iteration ends with the evaluation that it accepts."""
    if errors_left[-1] <= args.goal:
        raise StopIteration


def objective(flat):
    error, gradient = error_and_gradient(flat)
    errors_left.append(float(np.sqrt(error / first_error)))
    penalty, penalty_gradient = regularizer(flat.reshape(SHAPE))
    return args.edit_weight * error + penalty, args.edit_weight * gradient + penalty_gradient.ravel()


def median_seconds(work):
    work()
    samples = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        samples.append(time.perf_counter() - began)
    return float(np.median(samples))


def write_ply(path, positions, velocities):
    rows = np.zeros((N, 6), "<f4")
    rows[:, :DIM], rows[:, 3 : 3 + DIM] = positions, velocities
    names = "".join(f"property float {name}\n" for name in ("x", "y", "z", "vx", "vy", "vz"))
    header = f"ply\nformat binary_little_endian 1.0\ncomment box {BOX.tolist()}\nelement vertex {N}\n"
    with open(path, "wb") as file:
        file.write(f"{header}{names}end_header\n".encode() + rows.tobytes())


zero = np.zeros(np.prod(SHAPE))
for done in range(0, args.warmup, STEPS):
    load(start_x.astype(NP_REAL), start_v.astype(NP_REAL))
    error_only(zero)
    last = min(STEPS, args.warmup - done)
    start_x, start_v = x.to_numpy()[last], v.to_numpy()[last]
load(start_x.astype(NP_REAL), start_v.astype(NP_REAL))
if args.dump:
    write_ply(f"{args.dump}.ply", start_x, start_v)

error_only(zero)
final = x.to_numpy()[STEPS]
central = np.abs(np.delete(final - BOX / 2, 1, axis=1)).max(1) < 0.35 * BOX[0]
attached = neighbour_count.to_numpy()[-1] >= (15 if DIM == 3 else 7)  # a lone droplet is too easy
tip = final[np.argmax(np.where(central & attached, final[:, 1], -np.inf))]
closeness = np.exp(-((final - tip) ** 2).sum(1) / 2.0)
closeness[closeness < 0.05] = 0
weight.from_numpy((closeness / closeness.sum()).astype(NP_REAL))
target.from_numpy((final + np.array([-2.0, 1.0, 0.0])[:DIM]).astype(NP_REAL))
origin[None] = (tip - NODE_SPACING * (np.array(NODES) - 1) / 2).tolist()

report = {
    "particles": N,
    "steps": STEPS,
    "iterations": ITERS,
    "box": BOX.tolist(),
    "tip": tip.tolist(),
    "mean_neighbours": float(neighbour_count.to_numpy().mean()),
    "max_density": float(density.to_numpy()[:, -1].max() + MASS * POLY6),
    "rollout_s": median_seconds(lambda: error_only(zero)),
    "rollout_and_gradient_s": median_seconds(lambda: error_and_gradient(zero)),
}
first_error, first_gradient = error_and_gradient(zero)
report["gradient_norm"] = float(np.linalg.norm(first_gradient))
if args.check:
    direction = first_gradient / np.linalg.norm(first_gradient)
    report["difference_over_adjoint"] = {
        step: (error_only(step * direction) - error_only(-step * direction))
        / (2 * step * report["gradient_norm"])
        for step in (1e-6, 1e-3, 1.0, 10.0)
    }
if args.solve:
    began = time.perf_counter()
    result = minimize(
        objective, zero, jac=True, method="L-BFGS-B", callback=stop_at_goal, options={"maxiter": args.solve}
    )
    report["solve"] = {
        "seconds": time.perf_counter() - began,
        "iterations": result.nit,
        "evaluations": result.nfev,
        "stop": result.message,
        "rms_error_left": float(np.sqrt(error_only(result.x) / first_error)),
        "each_error_left": [round(error, 4) for error in errors_left],
    }
if overflow[None]:
    raise SystemExit("a cell or a neighbour list overflowed: the figures are not valid")
print(json.dumps(report))
