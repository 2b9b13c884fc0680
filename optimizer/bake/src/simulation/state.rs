//! The particles between two steps.

use glam::{DVec3, Vec4};
use spillway_core::Frame;

use super::{Units, narrow, widen};
use crate::spill::{ArrayVisitor, Spillable};

/// The particles are in solver units, and in the order of their ids.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// Steps taken.
    pub step: usize,
    pub next_id: u32,
    /// How many particles come before those of the arrays, and are only on a device. It is 0 except after
    /// [`Runner::advance_unseen`](super::Runner::advance_unseen).
    pub on_device: usize,
    pub ids: Vec<u32>,
    pub positions: Vec<Vec4>,
    pub velocities: Vec<Vec4>,
}

impl Spillable for State {
    fn arrays(&mut self, visitor: &mut ArrayVisitor) {
        visitor.visit(&mut self.ids);
        visitor.visit(&mut self.positions);
        visitor.visit(&mut self.velocities);
    }
}

impl State {
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// With those that are only on a device.
    pub fn total(&self) -> usize {
        self.on_device + self.len()
    }

    pub fn bytes(&self) -> usize {
        self.total() * (size_of::<u32>() + 2 * size_of::<Vec4>())
    }

    pub fn push(&mut self, position: DVec3, velocity: DVec3) {
        self.ids.push(self.next_id);
        self.next_id += 1;
        self.positions.push(narrow(position));
        self.velocities.push(narrow(velocity));
    }

    pub fn row_of(&self, id: u32) -> Option<usize> {
        self.ids.binary_search(&id).ok()
    }

    pub fn position(&self, row: usize) -> DVec3 {
        widen(self.positions[row])
    }

    pub fn velocity(&self, row: usize) -> DVec3 {
        widen(self.velocities[row])
    }

    pub fn nearest_to(&self, point: DVec3) -> Option<DVec3> {
        (0..self.len())
            .map(|row| self.position(row))
            .min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)))
    }

    /// A state with only `rows`, in their order.
    pub fn subset(&self, rows: &[u32]) -> Self {
        let pick = |values: &[Vec4]| rows.iter().map(|&row| values[row as usize]).collect();
        Self {
            ids: rows.iter().map(|&row| self.ids[row as usize]).collect(),
            positions: pick(&self.positions),
            velocities: pick(&self.velocities),
            ..*self
        }
    }

    /// With the particles of `other` too, none of which are here.
    pub fn merged(&self, other: &Self) -> Self {
        let joined = Self {
            ids: [&self.ids[..], &other.ids].concat(),
            positions: [&self.positions[..], &other.positions].concat(),
            velocities: [&self.velocities[..], &other.velocities].concat(),
            ..*self
        };
        let mut rows = joined.rows_where(|_| true);
        // The stable sort finds the two runs, and only merges them.
        rows.sort_by_key(|&row| joined.ids[row as usize]);
        joined.subset(&rows)
    }

    pub fn rows_where(&self, test: impl Fn(usize) -> bool) -> Vec<u32> {
        (0..self.len()).filter(|&row| test(row)).map(|row| row as u32).collect()
    }

    pub fn frame(&self, units: &Units) -> Frame {
        let rows = 0..self.len();
        Frame {
            ids: self.ids.clone(),
            positions: rows.clone().map(|row| units.scene_point(self.position(row)).as_vec3()).collect(),
            velocities: rows.map(|row| (self.velocity(row) * units.speed()).as_vec3()).collect(),
        }
    }
}
