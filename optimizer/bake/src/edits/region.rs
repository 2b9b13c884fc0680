//! Signed distances to the regions and figures that edits name. Negative is inside.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, UVec3};
use rayon::prelude::*;
use spillway_core::geometry::{Bounds, Primitive, Shape};
use spillway_runtime::Kernel;
use spillway_solver::{Measure, NodeGrid};

use crate::simulation::Setup;

const MAX_CELLS: f64 = 1.5e6;
const MAX_GOAL_NODES: f64 = 3e5;
/// In cells, around what a field is made for.
const BORDER: f64 = 4.0;

/// A region in solver units, which may move with an obstacle.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    form: Form,
    /// Its box before any motion.
    bounds: Bounds,
    /// The pose after each step; the last one holds.
    poses: Arc<[DAffine3]>,
}

#[derive(Clone, Debug)]
enum Form {
    Convex(Primitive),
    Sampled(Arc<DistanceField>),
}

impl Region {
    /// `shape` is in solver units.
    pub fn of_shape(shape: &Shape, setup: &Setup) -> Self {
        let bounds = shape.bounds(setup.settings.dimension);
        if !matches!(shape, Shape::Mesh(_)) {
            return Self { form: Form::Convex(past_the_walls(shape, setup)), bounds, poses: [].into() };
        }
        let volume = shape.volume();
        Self::sampled(bounds, setup, |point| volume.contains(point))
    }

    pub fn sampled(bounds: Bounds, setup: &Setup, contains: impl Fn(DVec3) -> bool + Sync) -> Self {
        let pitch = setup.radius() * if setup.settings.dimension == 2 { 0.5 } else { 1.0 };
        let field = DistanceField::new(bounds, pitch, setup.settings.dimension, |field| {
            (0..field.len()).into_par_iter().map(|cell| contains(field.point(cell))).collect()
        });
        Self { form: Form::Sampled(Arc::new(field)), bounds, poses: [].into() }
    }

    pub fn moving(self, poses: Vec<DAffine3>) -> Self {
        Self { poses: poses.into(), ..self }
    }

    pub fn is_still(&self) -> bool {
        self.poses.is_empty()
    }

    /// Its convex shape. A mesh or an image has none.
    pub fn primitive(&self) -> Option<Primitive> {
        if let Form::Convex(primitive) = self.form { Some(primitive) } else { None }
    }

    pub fn pose(&self, step: usize) -> DAffine3 {
        self.poses.get(step).or(self.poses.last()).copied().unwrap_or(DAffine3::IDENTITY)
    }

    pub fn bounds(&self, step: usize) -> Bounds {
        Bounds::around(self.bounds.corners().map(|corner| self.pose(step).transform_point3(corner)))
    }

    pub fn distance(&self, step: usize, point: DVec3) -> f64 {
        match &self.form {
            Form::Convex(primitive) => primitive.nearest(self.at_rest(step, point)).distance,
            Form::Sampled(field) => field.distance(self.at_rest(step, point)),
        }
    }

    /// The direction in which the signed distance grows fastest.
    pub fn normal(&self, step: usize, point: DVec3) -> DVec3 {
        self.pose(step).matrix3
            * match &self.form {
                Form::Convex(primitive) => primitive.nearest(self.at_rest(step, point)).normal,
                Form::Sampled(field) => field.slope(self.at_rest(step, point)),
            }
    }

    /// A measure of how far particles in `reach` are from being `margin` deep inside.
    pub fn outside_measure(&self, step: usize, reach: Bounds, margin: f64, setup: &Setup) -> Measure {
        let budget = if self.is_still() { MAX_GOAL_NODES } else { MAX_GOAL_NODES / 10.0 };
        let (bounds, nodes) =
            lattice(reach.union(self.bounds(step)), 2.0 * setup.radius(), setup.settings.dimension, budget);
        let grid = NodeGrid { bounds, nodes, kernel: Kernel::Spline };
        let at_node =
            |node| self.distance(step, bounds.min + grid.spacing() * coordinates(node, nodes).as_dvec3());
        let distance: Vec<_> =
            (0..grid.len()).into_par_iter().map(|node| (at_node(node) + margin) as f32).collect();
        Measure::Outside { grid, distance: distance.into() }
    }

    fn at_rest(&self, step: usize, point: DVec3) -> DVec3 {
        if self.is_still() {
            return point;
        }
        let pose = self.pose(step);
        pose.matrix3.transpose() * (point - pose.translation)
    }
}

/// Liquid cannot cross a wall, so a box's faces on the walls are moved out of reach.
fn past_the_walls(shape: &Shape, setup: &Setup) -> Primitive {
    if !matches!(shape, Shape::Box { rotation, .. } if *rotation == DQuat::IDENTITY) {
        return shape.primitives()[0];
    }
    let dimension = setup.settings.dimension;
    let mut bounds = shape.bounds(dimension);
    let (inner, reach) = (setup.world.solids.domain.grown(-0.25), bounds.size().max_element());
    bounds.min = DVec3::select(bounds.min.cmple(inner.min), bounds.min - reach, bounds.min);
    bounds.max = DVec3::select(bounds.max.cmpge(inner.max), bounds.max + reach, bounds.max);
    Shape::filling(bounds.flattened(dimension), dimension).primitives()[0]
}

/// Signed distances on a lattice.
#[derive(Debug)]
pub(crate) struct DistanceField {
    bounds: Bounds,
    size: UVec3,
    pitch: f64,
    values: Vec<f32>,
}

impl DistanceField {
    /// `fill` says which of the empty field's cells are inside.
    fn new(around: Bounds, pitch: f64, dimension: usize, fill: impl FnOnce(&Self) -> Vec<bool>) -> Self {
        let (bounds, size) = lattice(around, pitch, dimension, MAX_CELLS);
        let mut field =
            Self { bounds, size, pitch: bounds.size().x / f64::from(size.x - 1), values: Vec::new() };
        let inside = fill(&field);
        let (to_inside, to_outside) = rayon::join(
            || squared_distances(&inside, true, size),
            || squared_distances(&inside, false, size),
        );
        // The surface lies halfway between a cell inside and one outside.
        let signed =
            |(&out, &within): (&f32, &f32)| if out > 0.0 { out.sqrt() - 0.5 } else { 0.5 - within.sqrt() };
        field.values =
            to_inside.iter().zip(&to_outside).map(|pair| signed(pair) * field.pitch as f32).collect();
        field
    }

    /// The signed distance to liquid whose particles are at `points`. Gaps of a particle or two are closed.
    pub fn of_particles(points: &[DVec3], setup: &Setup) -> Self {
        let (radius, dimension) = (setup.radius(), setup.settings.dimension);
        let (reach, pitch) = (3.0 * radius, radius * (dimension - 1) as f64);
        let around = Bounds::around(points.iter().copied()).grown(reach).flattened(dimension);
        let mut field = Self::new(around, pitch, dimension, |field| {
            let mut inside = vec![false; field.len()];
            let cell =
                |at: DVec3| ((at - field.bounds.min) / field.pitch).round().as_uvec3().min(field.size - 1);
            for &point in points {
                let (low, high) = (cell(point - reach), cell(point + reach));
                for offset in 0..(high - low + 1).element_product() as usize {
                    let index = field.index(low + coordinates(offset, high - low + 1));
                    inside[index] |= field.point(index).distance_squared(point) < reach * reach;
                }
                inside[field.index(cell(point))] = true;
            }
            inside
        });
        field.values.iter_mut().for_each(|value| *value += (reach - 1.5 * radius) as f32);
        field
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        let within = point.clamp(self.bounds.min, self.bounds.max);
        let at = (within - self.bounds.min) / self.pitch;
        let (low, share) = (at.as_uvec3(), at.fract());
        let corner = |corner: usize| {
            let step = coordinates(corner, UVec3::splat(2));
            let weight = DVec3::select(step.cmpeq(UVec3::ONE), share, 1.0 - share).element_product();
            weight * f64::from(self.values[self.index((low + step).min(self.size - 1))])
        };
        (0..if self.size.z == 1 { 4 } else { 8 }).map(corner).sum::<f64>() + point.distance(within)
    }

    /// The gradient, which is shorter than 1 where two sides are equally near.
    pub fn slope(&self, point: DVec3) -> DVec3 {
        let step = 2.0 * self.pitch;
        let along = |axis: DVec3| {
            (self.distance(point + axis * step) - self.distance(point - axis * step)) / (2.0 * step)
        };
        DVec3::new(along(DVec3::X), along(DVec3::Y), if self.size.z == 1 { 0.0 } else { along(DVec3::Z) })
            .clamp_length_max(1.0)
    }

    fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    fn index(&self, cell: UVec3) -> usize {
        ((cell.z * self.size.y + cell.y) * self.size.x + cell.x) as usize
    }

    fn point(&self, index: usize) -> DVec3 {
        self.bounds.min + coordinates(index, self.size).as_dvec3() * self.pitch
    }
}

/// The box and the nodes of a square lattice over `around`, coarsened until it is within `budget`.
fn lattice(around: Bounds, mut pitch: f64, dimension: usize, budget: f64) -> (Bounds, UVec3) {
    let axes = DVec3::ONE.with_z((dimension - 2) as f64);
    let cells = |pitch: f64| ((around.size() / pitch).ceil() + 2.0 * BORDER) * axes;
    while (cells(pitch) + 1.0).element_product() > budget {
        pitch *= 1.25;
    }
    let (center, half) = (around.center() * axes, cells(pitch) * pitch / 2.0);
    (Bounds { min: center - half, max: center + half }, cells(pitch).as_uvec3() + 1)
}

/// The coordinates of a site in a lattice that is numbered with x fastest.
pub(crate) fn coordinates(index: usize, size: UVec3) -> UVec3 {
    let index = index as u32;
    UVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y))
}

/// The centre of one of the cells that `bounds` is cut into, numbered as in [`coordinates`].
pub(crate) fn cell_center(bounds: Bounds, counts: UVec3, index: usize) -> DVec3 {
    bounds.min + bounds.size() * (coordinates(index, counts).as_dvec3() + 0.5) / counts.as_dvec3()
}

/// The squared distance, in cells, to the nearest cell that is `wanted`. It is the lower envelope of parabolas along each axis,
/// after Felzenszwalb and Huttenlocher, *Distance Transforms of Sampled Functions* (2012).
fn squared_distances(cells: &[bool], wanted: bool, size: UVec3) -> Vec<f32> {
    const FAR: f32 = 1e10;
    let mut squares: Vec<_> = cells.iter().map(|&cell| if cell == wanted { 0.0 } else { FAR }).collect();
    // Each parabola's cell, its height, and where it becomes the lowest.
    let mut envelope: Vec<(f32, f32, f32)> = Vec::new();
    for (stride, count) in [(1, size.x), (size.x, size.y), (size.x * size.y, size.z)] {
        let (stride, count) = (stride as usize, count as usize);
        for first in (0..cells.len() / count).map(|line| line / stride * stride * count + line % stride) {
            envelope.clear();
            for (at, height) in (0..count).map(|cell| (cell as f32, squares[first + cell * stride])) {
                let crossing =
                    |other: &(f32, f32, f32)| ((height - other.1) / (at - other.0) + at + other.0) / 2.0;
                if height < FAR {
                    while envelope.pop_if(|last| crossing(last) <= last.2).is_some() {}
                    envelope.push((at, height, envelope.last().map_or(f32::NEG_INFINITY, crossing)));
                }
            }
            let mut lowest = 0;
            for cell in (0..count).filter(|_| !envelope.is_empty()) {
                while envelope.get(lowest + 1).is_some_and(|next| next.2 < cell as f32) {
                    lowest += 1;
                }
                squares[first + cell * stride] =
                    (cell as f32 - envelope[lowest].0).powi(2) + envelope[lowest].1;
            }
        }
    }
    squares
}

#[test]
fn a_sampled_ball_has_a_balls_distances() {
    for dimension in [2, 3] {
        let around = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE }.flattened(dimension);
        let field = DistanceField::new(around, 0.05, dimension, |field| {
            (0..field.len()).map(|cell| field.point(cell).length() < 0.8).collect()
        });
        for point in (0..200).map(|key| spillway_core::geometry::scatter(key) * around.max) {
            assert!((field.distance(point) - (point.length() - 0.8)).abs() < 0.05, "{point}");
            assert!(point.length() < 0.4 || field.slope(point).dot(point.normalize()) > 0.75, "{point}");
        }
    }
}
