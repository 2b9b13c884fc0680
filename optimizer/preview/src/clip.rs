//! A recording of a run that is small enough to keep whole, and detailed enough to draw.

use glam::{DAffine3, DVec3, I8Vec3, IVec3, U16Vec3, Vec3};
use spillway_core::{Frame, geometry::Bounds};

use super::{
    Set,
    negative::{Header, Negative},
};

/// Evenly spaced shots in a clip; keyframes replace their nearest.
const SHOTS: usize = 60;
const MAX_KEYFRAMES: usize = 8;
/// With the two above, this holds a clip to 140 MB.
const MAX_BEADS: usize = 200_000;
const MAX_CELLS: f64 = 3e7;

/// Some steps of one run.
#[derive(Clone, Debug)]
pub struct Clip {
    wanted: Vec<usize>,
    domain: Bounds,
    particle_radius: f64,
    dimension: usize,
    pub(super) shots: Vec<Shot>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Shot {
    pub step: usize,
    pub to_scene: DAffine3,
    pub top_speed: f32,
    pub beads: Vec<Bead>,
}

/// A particle, or several merged, in ten bytes.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Bead {
    pub at: U16Vec3,
    velocity: I8Vec3,
    /// The radius in eighths of a particle's; negative if an edit selected it.
    size: i8,
}

impl Bead {
    /// In particle radii.
    pub fn size(self) -> f32 {
        f32::from(self.size.abs()) / 8.0
    }

    pub fn select(&mut self) {
        self.size = -self.size.abs();
    }

    pub fn is_selected(self) -> bool {
        self.size < 0
    }

    /// As a share of the shot's top speed.
    pub fn velocity(self) -> Vec3 {
        self.velocity.as_vec3() / 127.0
    }
}

impl Clip {
    /// For a run from step 0 to `steps`. Of `set`, only the domain, radius and dimension are used.
    pub fn new(set: &Set, steps: usize, keyframes: &[usize]) -> Self {
        let mut exact: Vec<_> = keyframes.iter().map(|&step| step.min(steps)).collect();
        exact.sort_unstable();
        exact.dedup();
        let every = exact.len().div_ceil(MAX_KEYFRAMES).max(1);
        let exact: Vec<_> = exact.into_iter().rev().step_by(every).collect();

        let stride = steps.div_ceil(SHOTS).max(1);
        let is_free = |step: &usize| exact.iter().all(|key| 2 * key.abs_diff(*step) >= stride);
        let mut wanted: Vec<_> = (0..steps).step_by(stride).filter(is_free).collect();
        wanted.extend(exact.iter().chain(&[0, steps]));
        wanted.sort_unstable();
        wanted.dedup();
        Self {
            wanted,
            domain: set.domain,
            particle_radius: set.particle_radius,
            dimension: set.dimension,
            shots: Vec::new(),
        }
    }

    /// Whether [`Self::record`] would keep the state after `step` steps.
    pub fn wants(&self, step: usize) -> bool {
        self.wanted.binary_search(&step).is_ok()
    }

    /// Keeps `frame` if its step is wanted. Particles whose id is `selected` are drawn tinted.
    pub fn record(&mut self, step: usize, frame: &Frame, selected: impl Fn(u32) -> bool) {
        if self.wants(step) {
            self.add(self.shoot(step, frame), selected);
        }
    }

    /// Any shot from its step on is dropped.
    pub fn add(&mut self, negative: Negative, selected: impl Fn(u32) -> bool) {
        let shot = negative.print(selected);
        self.shots.retain(|earlier| earlier.step < shot.step);
        self.shots.push(shot);
    }

    pub fn shoot(&self, step: usize, frame: &Frame) -> Negative {
        let rows = || (0..frame.ids.len()).filter(|&row| frame.positions[row].is_finite());
        let position = |row: usize| frame.positions[row].as_dvec3();
        let mut bounds = Bounds::around(rows().map(position));
        if bounds.is_empty() {
            bounds = Bounds::around([DVec3::ZERO]);
        }
        let quantum = bounds.size().max_element().max(self.particle_radius) / 65535.0;
        let speeds = frame.velocities.iter().copied().map(Vec3::length);
        let top_speed = speeds.filter(|speed| speed.is_finite()).fold(0.0, f32::max);
        let bead = |at: DVec3, velocity: Vec3, size: f64| Bead {
            at: ((at - bounds.min) / quantum + 0.5).as_u16vec3(),
            velocity: (velocity / top_speed * 127.0).round().as_i8vec3(),
            size: (8.0 * size).round() as i8,
        };

        let (mut kept, mut bulk): (Vec<_>, _) = (rows().collect(), Vec::new());
        if kept.len() > MAX_BEADS {
            let mut cells = Cells::new(self, bounds);
            kept.iter().for_each(|&row| cells.add(position(row)));
            let buried = cells.buried(self);
            kept.retain(|&row| !buried[cells.index(cells.of(position(row)))]);
            let size = |cell| cells.count(cell).powf(1.0 / self.dimension as f64);
            let merged = cells.all().filter(|&cell| buried[cells.index(cell)]);
            bulk.extend(merged.map(|cell| (cells.center(cell), size(cell))));
        }

        // What is still too many is thinned, and the rest swells to keep the volume.
        let every = (kept.len() + bulk.len()).div_ceil(MAX_BEADS).max(1);
        let swell = (every as f64).powf(1.0 / self.dimension as f64);
        let particles = kept.iter().map(|&row| bead(position(row), frame.velocities[row], swell));
        let bulk = bulk.iter().map(|&(at, size)| bead(at, Vec3::ZERO, size * swell));
        let mut beads: Vec<_> = particles.chain(bulk).step_by(every).collect();
        beads.shrink_to_fit();
        Negative {
            header: Header { origin: bounds.min, quantum, top_speed, step: step as u32 },
            ids: kept.iter().step_by(every).map(|&row| frame.ids[row]).collect(),
            beads,
        }
    }

    /// The clip must not be empty.
    pub(super) fn nearest(&self, step: usize) -> &Shot {
        let nearest = self.shots.iter().min_by_key(|shot| shot.step.abs_diff(step));
        nearest.expect("a sheet refuses empty clips")
    }
}

/// A coarse count of particles, to find the bulk that nobody can see into.
struct Cells {
    origin: DVec3,
    edge: f64,
    shape: IVec3,
    counts: Vec<u16>,
}

impl Cells {
    fn new(clip: &Clip, bounds: Bounds) -> Self {
        let bounds = bounds.grown(clip.particle_radius);
        let shape = |edge: f64| (bounds.size() / edge).floor() + 1.0;
        let mut edge = 4.0 * clip.particle_radius;
        while shape(edge).element_product() > MAX_CELLS {
            edge *= 1.5;
        }
        Self {
            origin: bounds.min,
            edge,
            shape: shape(edge).as_ivec3(),
            counts: vec![0; shape(edge).element_product() as usize],
        }
    }

    fn of(&self, at: DVec3) -> IVec3 {
        ((at - self.origin) / self.edge).as_ivec3()
    }

    fn index(&self, cell: IVec3) -> usize {
        (cell.x + self.shape.x * (cell.y + self.shape.y * cell.z)) as usize
    }

    fn center(&self, cell: IVec3) -> DVec3 {
        self.origin + (cell.as_dvec3() + 0.5) * self.edge
    }

    fn count(&self, cell: IVec3) -> f64 {
        self.counts[self.index(cell)].into()
    }

    fn all(&self) -> impl Iterator<Item = IVec3> + use<> {
        let IVec3 { x, y, z } = self.shape;
        (0..x * y * z).map(move |at| IVec3::new(at % x, at / x % y, at / (x * y)))
    }

    fn add(&mut self, at: DVec3) {
        let index = self.index(self.of(at));
        self.counts[index] = self.counts[index].saturating_add(1);
    }

    /// For each cell, whether it holds liquid and has liquid or a wall on every side.
    fn buried(&self, clip: &Clip) -> Vec<bool> {
        let full = (self.edge / (2.0 * clip.particle_radius)).powi(clip.dimension as i32);
        let covers = |cell: IVec3| {
            if cell.cmpge(IVec3::ZERO).all() && cell.cmplt(self.shape).all() {
                self.count(cell) >= 0.35 * full
            } else {
                let beyond = (clip.domain.min - self.center(cell)).max(self.center(cell) - clip.domain.max);
                (0..clip.dimension).any(|axis| beyond[axis] > 0.0)
            }
        };
        let axes = &IVec3::AXES[..clip.dimension];
        let is_buried = |cell: IVec3| {
            let is_between = |&axis: &IVec3| covers(cell - axis) && covers(cell + axis);
            self.count(cell) > 0.0 && axes.iter().all(is_between)
        };
        self.all().map(is_buried).collect()
    }
}
