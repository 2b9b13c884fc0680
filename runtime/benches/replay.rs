//! Times replay on one thread beside plain loops, and prints the ratios.
//!
//! `cargo bench -p spillway-runtime` runs it. The cases of a table take turns. A figure is the median
//! of many short runs, with the range of the middle eight tenths, and a ratio is taken within each turn.

use std::hint::black_box;
use std::time::Instant;

use spillway_runtime::glam::{DVec3, Vec3};
use spillway_runtime::{
    Aim, Dimension, Error, Grid, Instance, InstructionSet, Kernel, Placement, Playback, Replay, Template,
    TemplateBuilder, Timing, Vector,
};

#[path = "../tests/runtime/random.rs"]
mod random;
use random::Random;

/// The paper's pouring example has 150 nodes and 20 steps.
const NODES: [usize; 3] = [5, 6, 5];
const KEYS: u32 = 20;
const SPACING: f32 = 0.1;
const SIZE: Vec3 = Vec3::new(0.4, 0.5, 0.4);
const DT: f64 = 0.005;
const INSTRUCTION_SETS: [InstructionSet; 3] =
    [InstructionSet::Avx512, InstructionSet::Avx2, InstructionSet::Portable];

type Case<'a> = (String, Box<dyn FnMut() + 'a>);

fn main() -> Result<(), Error> {
    let mut random = Random::new(1);
    let keys: Vec<_> = (0..150 * KEYS).map(|_| random.vector(-5.0, 5.0).as_vec3().to_array()).collect();
    let spline = template(Kernel::Spline, &keys)?;

    println!("100,000 particles, all inside, beside a plain loop over the same kernel");
    let inside = positions(&mut random, 100_000, 1.0);
    compare_with_loop("Gaussian", &template(Kernel::Gaussian, &keys)?, &inside, |accelerations| {
        plain_loop(&keys[..150], &inside, accelerations, |offset| (-2.0 * offset.length_squared()).exp());
    });
    compare_with_loop("spline", &spline, &inside, |accelerations| {
        plain_loop(&keys[..150], &inside, accelerations, |offset| offset.map(b_spline).element_product());
    });

    println!("1,000,000 particles, a random 2% inside, beside only reading them");
    let sparse = positions(&mut random, 1_000_000, 0.02);
    compare_with_reading("xyz", &spline, sparse.iter().map(Vec3::to_array).collect());
    compare_with_reading("xyzw", &spline, sparse.iter().map(|p| [p.x, p.y, p.z, 1.0]).collect());

    println!("With drag, beside the same replay without");
    // Runs this short are seldom interrupted, even on a busy machine.
    let (dense, thin) = (&inside[..10_000], &sparse[..100_000]);
    let flat: Vec<_> = dense.iter().map(|position| position.truncate()).collect();
    compare_drag("all inside", Dimension::Three, 1, &keys, dense)?;
    compare_drag("all inside, 2D", Dimension::Two, 1, &keys, &flat)?;
    compare_drag("all inside two windows", Dimension::Three, 2, &keys, dense)?;
    compare_drag("2% inside", Dimension::Three, 1, &keys, thin)?;
    compare_drag("2% inside two windows", Dimension::Three, 2, &keys, thin)?;

    println!("Aimed between four samples");
    let aim = Aim {
        min: DVec3::NEG_ONE.with_y(0.0),
        max: DVec3::ONE.with_y(0.0),
        samples: [2, 1, 2],
        moves_grid: false,
    };
    let (grid, timing) = shape(Kernel::Spline, Dimension::Three);
    let aimed = builder(Dimension::Three).aimed_window(grid, timing, aim, &keys.repeat(4), None)?.build()?;
    for count in [0, dense.len()] {
        let steps = [&spline, &aimed].map(|template| stepper(Instance::new(template), &inside[..count]));
        let [plain, aimed] = paired_seconds(steps).map(|seconds| spread(&seconds, 1e6));
        println!("  {count:>6} particles  {aimed} µs a step, and {plain} without aim");
    }

    println!("No instance active");
    let mut waiting = Instance::new(&spline);
    waiting.set_playback(Playback::starting_at(1e6))?;
    let idle = [1_000, 1_000_000].map(|count| -> Case {
        let mut step = stepper(waiting.clone(), &sparse[..count]);
        (format!("{count} particles"), Box::new(move || (0..1000).for_each(|_| step())))
    });
    for (name, seconds) in seconds_in_turns(idle.into()) {
        println!("  {name:<24}{} ns a step", spread(&seconds, 1e6));
    }
    Ok(())
}

fn compare_with_loop(kernel: &str, template: &Template, positions: &[Vec3], plain: impl Fn(&mut [Vec3])) {
    let mut accelerations = vec![Vec3::ZERO; positions.len()];
    let mut cases: Vec<Case> =
        vec![(format!("{kernel}, plain loop"), Box::new(|| plain(&mut accelerations)))];
    cases.extend(replays(kernel, template, positions));
    let times = seconds_in_turns(cases);
    for (name, seconds) in &times {
        let (each, ratio) = (spread(seconds, 1e9 / positions.len() as f64), ratios(&times[0].1, seconds));
        println!("  {name:<24}{each} ns a particle, {ratio} times faster");
    }
}

fn compare_with_reading<const N: usize>(layout: &str, template: &Template, positions: Vec<[f32; N]>)
where
    [f32; N]: Vector,
{
    let read = || {
        let numbers = black_box(&positions).as_flattened().iter();
        black_box(numbers.fold(0, |bits, number| bits ^ number.to_bits()));
    };
    let mut cases: Vec<Case> = vec![(format!("reading {layout}"), Box::new(read))];
    cases.extend(replays(layout, template, &positions));
    let times = seconds_in_turns(cases);
    for (name, seconds) in &times {
        let (each, ratio) = (spread(seconds, 1e3), ratios(seconds, &times[0].1));
        println!("  {name:<24}{each} ns a particle, {ratio} times the reading");
    }
}

/// The instances move in each step, so that the time includes carrying the liquid along.
fn compare_drag<V: Vector + Default + Clone>(
    name: &str,
    dimension: Dimension,
    windows: usize,
    keys: &[[f32; 3]],
    positions: &[V],
) -> Result<(), Error> {
    let (grid, timing) = shape(Kernel::Spline, dimension);
    let keys = &keys[..grid.node_count() * KEYS as usize];
    let rates: Vec<_> = keys.iter().map(|key| key[0].abs()).collect();
    let (mut plain, mut dragging) = (builder(dimension), builder(dimension));
    for _ in 0..windows {
        plain = plain.window(grid, timing, keys, None)?;
        dragging = dragging.window(grid, timing, keys, None)?.drag(&rates, None)?;
    }
    let templates = [plain.build()?, dragging.build()?];
    for set in INSTRUCTION_SETS
        .into_iter()
        .filter(|&set| Instance::new(&templates[0]).limit_instruction_set(set) == set)
    {
        let [plain, dragging] = paired_seconds(templates.each_ref().map(|template| {
            let (mut instance, mut velocities, mut time) =
                (Instance::new(template), vec![V::default(); positions.len()], 0.0);
            instance.limit_instruction_set(set);
            move || {
                time += DT;
                instance.set_placement(Placement::at(DVec3::splat(1e-9 * time))).expect("it is in range");
                instance.prepare(time, DT);
                instance.add_velocities(black_box(positions), &mut velocities).expect("the counts are equal");
            }
        }));
        let (name, each) = (format!("{name}, {set:?}"), spread(&dragging, 1e9 / positions.len() as f64));
        println!("  {name:<34}{each} ns a particle, {} times", ratios(&dragging, &plain));
    }
    Ok(())
}

fn template(kernel: Kernel, keys: &[[f32; 3]]) -> Result<Template, Error> {
    let (grid, timing) = shape(kernel, Dimension::Three);
    builder(Dimension::Three).window(grid, timing, keys, None)?.build()
}

fn builder(dimension: Dimension) -> TemplateBuilder {
    Template::builder(dimension, DVec3::new(0.0, -9.81, 0.0), 0.01, DT)
}

fn shape(kernel: Kernel, dimension: Dimension) -> (Grid, Timing) {
    let mut nodes = NODES.map(|n| n as u32);
    nodes[dimension.axes()..].fill(1);
    (
        Grid { min: DVec3::ZERO, max: SIZE.as_dvec3(), nodes, kernel },
        Timing { start: 0.0, duration: f64::from(KEYS) * DT, keys: KEYS, replay: Replay::Loop },
    )
}

/// One for each instruction set that this processor has, the default first.
fn replays<'a, V: Vector>(name: &str, template: &Template, positions: &'a [V]) -> Vec<Case<'a>> {
    let mut cases: Vec<Case> = Vec::new();
    for set in INSTRUCTION_SETS {
        let mut instance = Instance::new(template);
        if instance.limit_instruction_set(set) == set {
            cases.push((format!("{name}, {set:?}"), Box::new(stepper(instance, positions))));
        }
    }
    cases
}

fn stepper<V: Vector>(mut instance: Instance, positions: &[V]) -> impl FnMut() {
    let mut velocities = vec![Vec3::ZERO; positions.len()];
    move || {
        instance.prepare(black_box(0.0125), DT);
        instance
            .add_velocities(black_box(positions), black_box(&mut velocities))
            .expect("the counts are equal");
    }
}

/// Uniform in a box around the window, of which the window is `share`.
fn positions(random: &mut Random, count: usize, share: f64) -> Vec<Vec3> {
    let half = 0.5 / share.cbrt();
    (0..count).map(|_| random.vector(0.5 - half, 0.5 + half).as_vec3() * SIZE).collect()
}

fn b_spline(offset: f32) -> f32 {
    let distance = offset.abs();
    if distance < 0.5 { 0.75 - distance * distance } else { 0.5 * (1.5 - distance).max(0.0).powi(2) }
}

/// The paper's transfer as one would first write it, with a `weight` for each of the 27 nearest nodes.
fn plain_loop(
    nodes: &[[f32; 3]],
    positions: &[Vec3],
    accelerations: &mut [Vec3],
    weight: impl Fn(Vec3) -> f32,
) {
    for (position, acceleration) in black_box(positions).iter().zip(black_box(accelerations)) {
        let u = *position / SPACING;
        let taps = |axis: usize| {
            let first = ((u[axis] - 0.5) as usize).min(NODES[axis] - 3);
            first..first + 3
        };
        for z in taps(2) {
            for y in taps(1) {
                for x in taps(0) {
                    let offset = u - Vec3::new(x as f32, y as f32, z as f32);
                    *acceleration += Vec3::from(nodes[(z * NODES[1] + y) * NODES[0] + x]) * weight(offset);
                }
            }
        }
    }
}

fn seconds_of(work: &mut dyn FnMut()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The two take turns, so that a busy spell on the machine slows both alike.
fn paired_seconds(mut cases: [impl FnMut(); 2]) -> [Vec<f64>; 2] {
    let turns = (0..1001).map(|_| cases.each_mut().map(|work| seconds_of(work)));
    <(Vec<f64>, Vec<f64>)>::into(turns.map(<(f64, f64)>::from).unzip())
}

/// In each turn a case runs twice and the second run counts, so that its data is in the caches.
fn seconds_in_turns(mut cases: Vec<Case>) -> Vec<(String, Vec<f64>)> {
    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..101 {
        for ((_, work), times) in cases.iter_mut().zip(&mut times) {
            work();
            times.push(seconds_of(work));
        }
    }
    cases.into_iter().map(|(name, _)| name).zip(times).collect()
}

fn spread(values: &[f64], scale: f64) -> String {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let [low, median, high] = [1, 5, 9].map(|tenths| scale * sorted[sorted.len() * tenths / 10]);
    format!("{median:.2} ({low:.2} to {high:.2})")
}

fn ratios(above: &[f64], below: &[f64]) -> String {
    spread(&above.iter().zip(below).map(|(above, below)| above / below).collect::<Vec<_>>(), 1.0)
}
