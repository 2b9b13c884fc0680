//! Finds the liquid that is hidden inside other liquid, so that a large frame can merge it.

use glam::{DVec3, IVec3};
use spillway_core::geometry::Bounds;

const MAX_CELLS: f64 = 3e7;

/// The number of particles in each cell of a coarse grid.
pub(super) struct Cells {
    origin: DVec3,
    edge: f64,
    shape: IVec3,
    counts: Vec<u16>,
}

impl Cells {
    pub fn new(bounds: Bounds, particle_radius: f64) -> Self {
        let bounds = bounds.grown(particle_radius);
        let shape = |edge: f64| (bounds.size() / edge).floor() + 1.0;
        let mut edge = 4.0 * particle_radius;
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

    pub fn of(&self, at: DVec3) -> IVec3 {
        ((at - self.origin) / self.edge).as_ivec3()
    }

    pub fn index(&self, cell: IVec3) -> usize {
        (cell.x + self.shape.x * (cell.y + self.shape.y * cell.z)) as usize
    }

    pub fn center(&self, cell: IVec3) -> DVec3 {
        self.origin + (cell.as_dvec3() + 0.5) * self.edge
    }

    pub fn count(&self, cell: IVec3) -> f64 {
        self.counts[self.index(cell)].into()
    }

    pub fn all(&self) -> impl Iterator<Item = IVec3> + use<> {
        let IVec3 { x, y, z } = self.shape;
        (0..x * y * z).map(move |at| IVec3::new(at % x, at / x % y, at / (x * y)))
    }

    pub fn add(&mut self, at: DVec3) {
        let index = self.index(self.of(at));
        self.counts[index] = self.counts[index].saturating_add(1);
    }

    /// For each cell, whether it holds liquid and has liquid or a wall on every side.
    pub fn buried(&self, domain: Bounds, particle_radius: f64, dimension: usize) -> Vec<bool> {
        let full = (self.edge / (2.0 * particle_radius)).powi(dimension as i32);
        let covers = |cell: IVec3| {
            if cell.cmpge(IVec3::ZERO).all() && cell.cmplt(self.shape).all() {
                self.count(cell) >= 0.35 * full
            } else {
                let beyond = (domain.min - self.center(cell)).max(self.center(cell) - domain.max);
                (0..dimension).any(|axis| beyond[axis] > 0.0)
            }
        };
        let axes = &IVec3::AXES[..dimension];
        let is_buried = |cell: IVec3| {
            let is_between = |&axis: &IVec3| covers(cell - axis) && covers(cell + axis);
            self.count(cell) > 0.0 && axes.iter().all(is_between)
        };
        self.all().map(is_buried).collect()
    }
}
