//! Templates with no symmetry, and the field's definition written plainly in f64.

use spillway_runtime::glam::DVec3;
use spillway_runtime::{
    Aim, Dimension, Grid, Instance, InstructionSet, Kernel, Replay, Template, TemplateBuilder, Timing, Window,
};

use crate::random::Random;

pub const GRAVITY: DVec3 = DVec3::new(0.0, -9.81, 0.0);
/// No component of a random template's nodes is larger.
pub const PEAK: f64 = 10.0;
/// No random drag rate is larger.
pub const PEAK_RATE: f64 = 40.0;
/// A point inside [`grid`].
pub const INSIDE: DVec3 = DVec3::new(0.33, 0.52, 0.41);
pub const INSTRUCTION_SETS: [InstructionSet; 3] =
    [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Avx512];

pub fn grid(dimension: Dimension, kernel: Kernel) -> Grid {
    let depth = if dimension == Dimension::Three { 4 } else { 1 };
    Grid { min: DVec3::new(0.1, 0.2, 0.25), max: DVec3::new(0.7, 0.9, 0.6), nodes: [5, 6, depth], kernel }
}

pub fn timing(replay: Replay, keys: u32) -> Timing {
    Timing { start: 0.25, duration: 0.7, keys, replay }
}

pub fn builder(dimension: Dimension) -> TemplateBuilder {
    Template::builder(dimension, GRAVITY, 0.01, 0.005)
}

/// Every seventh node is zero in every key.
pub fn random_keys(grid: &Grid, timing: &Timing, seed: u64) -> Vec<[f32; 3]> {
    let mut random = Random::new(seed);
    let nodes = (0..timing.keys).flat_map(|_| 0..grid.node_count());
    nodes
        .map(|node| if node % 7 == 3 { [0.0; 3] } else { random.vector(-PEAK, PEAK).as_vec3().to_array() })
        .collect()
}

/// Every fifth is zero, so that some nodes have only drag and some only force.
pub fn random_rates(count: usize, seed: u64) -> Vec<f32> {
    let mut random = Random::new(seed + 100);
    (0..count).map(|index| if index % 5 == 3 { 0.0 } else { random.between(0.0, PEAK_RATE) as f32 }).collect()
}

pub fn aim(moves_grid: bool) -> Aim {
    Aim {
        min: DVec3::new(-0.25, 0.0, 0.0),
        max: DVec3::new(0.25, 0.125, 0.0),
        samples: [3, 2, 1],
        moves_grid,
    }
}

/// One looped window with two keys for each sample of [`aim`].
pub fn aimed(dimension: Dimension, drag: bool, moves_grid: bool) -> Template {
    let (grid, timing) = (grid(dimension, Kernel::Spline), timing(Replay::Loop, 2));
    let keys: Vec<_> = (0..6).flat_map(|sample| random_keys(&grid, &timing, sample)).collect();
    let builder = builder(dimension).aimed_window(grid, timing, aim(moves_grid), &keys, Some(0.25)).unwrap();
    let builder =
        if drag { builder.drag(&random_rates(keys.len(), 1), Some(0.25)).unwrap() } else { builder };
    builder.build().unwrap()
}

pub fn template(dimension: Dimension, windows: &[(Grid, Timing)]) -> Template {
    let add = |builder: TemplateBuilder, (grid, timing): &(Grid, Timing)| {
        builder.window(*grid, *timing, &random_keys(grid, timing, 7), None).unwrap()
    };
    windows.iter().fold(builder(dimension), add).build().unwrap()
}

pub fn solid(replay: Replay, keys: u32) -> Template {
    template(Dimension::Three, &[(grid(Dimension::Three, Kernel::Spline), timing(replay, keys))])
}

/// Each dimension with each kernel.
pub fn every_kind() -> impl Iterator<Item = Template> {
    [Dimension::Two, Dimension::Three].into_iter().flat_map(|dimension| {
        [Kernel::Spline, Kernel::Gaussian]
            .map(|kernel| template(dimension, &[(grid(dimension, kernel), timing(Replay::Loop, 5))]))
    })
}

/// At a step in which every window of [`timing`] acts.
pub fn prepared(template: &Template) -> Instance {
    let mut instance = Instance::new(template);
    instance.prepare(0.4, 0.02);
    instance
}

/// In and around [`grid`], and exact in f32.
pub fn points(count: usize) -> Vec<DVec3> {
    let mut random = Random::new(3);
    (0..count).map(|_| random.vector(0.05, 0.95).as_vec3().as_dvec3()).collect()
}

pub fn accelerations(instance: &Instance, positions: &[DVec3]) -> Vec<DVec3> {
    let mut accelerations = vec![DVec3::ZERO; positions.len()];
    instance.add_accelerations(positions, &mut accelerations).unwrap();
    accelerations
}

/// Each key's acceleration at `position`, summed over every node.
pub fn reference_keys(window: &Window, position: DVec3) -> Vec<DVec3> {
    reference_sums(window.grid(), &window.accelerations(), position)
}

/// The same for any values on the grid's nodes.
pub fn reference_sums(grid: &Grid, values: &[[f32; 3]], position: DVec3) -> Vec<DVec3> {
    let weight = |node: usize, axis: usize| {
        let spacing = grid.spacing()[axis];
        let d = (position - grid.node_position(node))[axis].abs() / spacing;
        let margin = (position - grid.min).min(grid.max - position)[axis] / spacing;
        let s = (2.0 * margin).clamp(0.0, 1.0);
        let kernel = match grid.kernel {
            _ if d >= 1.5 => 0.0,
            Kernel::Spline if d < 0.5 => 0.75 - d * d,
            Kernel::Spline => 0.5 * (1.5 - d).powi(2),
            _ => ((-2.0 * d * d).exp() - (-4.5f64).exp()) / (1.0 - (-4.5f64).exp()),
        };
        if grid.nodes[axis] == 1 { 1.0 } else { kernel * s * s * (3.0 - 2.0 * s) }
    };
    let sum = |key: &[[f32; 3]]| {
        let share = |node: usize| {
            DVec3::from(key[node].map(f64::from)) * weight(node, 0) * weight(node, 1) * weight(node, 2)
        };
        (0..key.len()).map(share).sum()
    };
    values.chunks(grid.node_count()).map(sum).collect()
}

#[track_caller]
pub fn assert_close(found: DVec3, expected: DVec3, tolerance: f64) {
    assert!(found.abs_diff_eq(expected, tolerance), "found {found}, expected {expected} ± {tolerance}");
}
