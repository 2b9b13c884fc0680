//! A recording of a run that is small enough to keep whole, and detailed enough to draw.

use glam::{DVec3, Vec3};
use spillway_core::{Frame, geometry::Bounds};

use super::{
    PreviewScene,
    bulk::Cells,
    packed::{Header, PackedFrame, PackedParticle, UntintedFrame},
};

/// The number of evenly spaced frames in a recording. A keyframe replaces the one nearest to it.
const FRAMES: usize = 60;
const MAX_KEYFRAMES: usize = 8;
/// With the two limits above, this keeps a recording within 140 MB.
const MAX_PARTICLES: usize = 200_000;

/// Some steps of one run.
#[derive(Clone, Debug)]
pub struct Recording {
    wanted: Vec<usize>,
    domain: Bounds,
    particle_radius: f64,
    dimension: usize,
    pub(super) frames: Vec<PackedFrame>,
}

impl Recording {
    /// For a run from step 0 to `steps`. Of `scene`, only the domain, radius and dimension are used.
    pub fn new(scene: &PreviewScene, steps: usize, keyframes: &[usize]) -> Self {
        let mut exact: Vec<_> = keyframes.iter().map(|&step| step.min(steps)).collect();
        exact.sort_unstable();
        exact.dedup();
        let every = exact.len().div_ceil(MAX_KEYFRAMES).max(1);
        let exact: Vec<_> = exact.into_iter().rev().step_by(every).collect();

        let stride = steps.div_ceil(FRAMES).max(1);
        let is_free = |step: &usize| exact.iter().all(|key| 2 * key.abs_diff(*step) >= stride);
        let mut wanted: Vec<_> = (0..steps).step_by(stride).filter(is_free).collect();
        wanted.extend(exact.iter().chain(&[0, steps]));
        wanted.sort_unstable();
        wanted.dedup();
        Self {
            wanted,
            domain: scene.domain,
            particle_radius: scene.particle_radius,
            dimension: scene.dimension,
            frames: Vec::new(),
        }
    }

    /// Whether [`Self::record`] would keep the state after `step` steps.
    pub fn wants(&self, step: usize) -> bool {
        self.wanted.binary_search(&step).is_ok()
    }

    /// Keeps `frame` if its step is wanted. Particles whose id is `selected` are drawn tinted.
    pub fn record(&mut self, step: usize, frame: &Frame, selected: impl Fn(u32) -> bool) {
        if self.wants(step) {
            self.add(self.pack(step, frame), selected);
        }
    }

    /// Adds `frame`, and drops any that were recorded at its step or later.
    pub fn add(&mut self, frame: UntintedFrame, selected: impl Fn(u32) -> bool) {
        self.frames.retain(|earlier| earlier.step < frame.step());
        self.frames.push(frame.tinted(selected));
    }

    /// Packs `frame` without adding it, so that it can be cached.
    pub fn pack(&self, step: usize, frame: &Frame) -> UntintedFrame {
        let rows = || (0..frame.ids.len()).filter(|&row| frame.positions[row].is_finite());
        let position = |row: usize| frame.positions[row].as_dvec3();
        let mut bounds = Bounds::around(rows().map(position));
        if bounds.is_empty() {
            bounds = Bounds::around([DVec3::ZERO]);
        }
        let quantum = bounds.size().max_element().max(self.particle_radius) / 65535.0;
        let speeds = frame.velocities.iter().copied().map(Vec3::length);
        let top_speed = speeds.filter(|speed| speed.is_finite()).fold(0.0, f32::max);
        let pack = |at: DVec3, velocity: Vec3, size: f64| {
            PackedParticle::new((at - bounds.min) / quantum, velocity / top_speed, size)
        };

        let (mut kept, mut bulk): (Vec<_>, _) = (rows().collect(), Vec::new());
        if kept.len() > MAX_PARTICLES {
            let mut cells = Cells::new(bounds, self.particle_radius);
            kept.iter().for_each(|&row| cells.add(position(row)));
            let buried = cells.buried(self.domain, self.particle_radius, self.dimension);
            kept.retain(|&row| !buried[cells.index(cells.of(position(row)))]);
            let size = |cell| cells.count(cell).powf(1.0 / self.dimension as f64);
            let merged = cells.all().filter(|&cell| buried[cells.index(cell)]);
            bulk.extend(merged.map(|cell| (cells.center(cell), size(cell))));
        }

        // What is still too many is thinned, and the rest is drawn larger to keep the volume.
        let every = (kept.len() + bulk.len()).div_ceil(MAX_PARTICLES).max(1);
        let growth = (every as f64).powf(1.0 / self.dimension as f64);
        let single = kept.iter().map(|&row| pack(position(row), frame.velocities[row], growth));
        let bulk = bulk.iter().map(|&(at, size)| pack(at, Vec3::ZERO, size * growth));
        let mut particles: Vec<_> = single.chain(bulk).step_by(every).collect();
        particles.shrink_to_fit();
        UntintedFrame {
            header: Header { origin: bounds.min, quantum, top_speed, step: step as u32 },
            ids: kept.iter().step_by(every).map(|&row| frame.ids[row]).collect(),
            particles,
        }
    }

    /// The recording must not be empty.
    pub(super) fn nearest(&self, step: usize) -> &PackedFrame {
        let nearest = self.frames.iter().min_by_key(|frame| frame.step.abs_diff(step));
        nearest.expect("an empty recording is refused before it is drawn")
    }
}
