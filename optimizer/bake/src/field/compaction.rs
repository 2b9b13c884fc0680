//! The smaller forms that a field can take.

use glam::{DVec3, DVec4};
use spillway_runtime::{Replay, Timing};

use super::Field;

/// The most levels either side of zero that fit one byte, and two.
const ONE_BYTE: f64 = 63.0;
const TWO_BYTES: f64 = 8191.0;

#[derive(Clone, Copy)]
pub(crate) struct Compaction {
    /// How many times the keys are halved. A loop may come down to one.
    pub halvings: u32,
    /// Nodes that never reach this share of the peak are dropped.
    pub dead_share: f64,
    /// Whether a value may take two bytes.
    pub is_fine: bool,
}

/// `field` with all its keys and nodes, at one byte for each value or at two.
pub(crate) fn rounded(field: &Field, is_fine: bool) -> Field {
    Compaction { halvings: 0, dead_share: 0.0, is_fine }.apply(field)
}

impl Field {
    /// Like [`rounded`] to one byte, with gravity a whole number of levels, so that it is cancelled exactly.
    pub(crate) fn rounded_to_gravity(&self, gravity: DVec3) -> Self {
        let (mut field, weight) = (rounded(self, false), gravity.abs().max_element());
        let levels = field.quantum.map_or(0.0, |quantum| (weight / f64::from(quantum)).floor());
        field.quantum = (levels > 0.0).then_some((weight / levels) as f32).or(field.quantum);
        field
    }
}

impl Compaction {
    /// A field's steady part is left as it is.
    pub fn apply(self, field: &Field) -> Field {
        let ends = u32::from(field.timing.replay == Replay::Once && field.timing.keys > 1);
        let keys = (field.timing.keys - ends).div_ceil(1 << self.halvings) + ends;
        let mut field = field.retimed(Timing { keys, ..field.timing });
        let (peaks, nodes) = (field.peaks(), field.grid.node_count());
        let peak = peaks.truncate().max_element();
        let is_weak = |value: &DVec4| {
            value.truncate().length() < self.dead_share * peak && value.w <= self.dead_share * peaks.w
        };
        for node in 0..nodes {
            if field.keys[node..].iter().step_by(nodes).all(is_weak) {
                field.keys[node..].iter_mut().step_by(nodes).for_each(|value| *value = DVec4::ZERO);
            }
        }
        let levels = if self.is_fine { TWO_BYTES } else { ONE_BYTE };
        let quantum = |peak: f64| Some((peak / levels) as f32).filter(|quantum| quantum.is_normal());
        (field.quantum, field.drag_quantum) = (quantum(peak), quantum(peaks.w));
        field
    }
}
