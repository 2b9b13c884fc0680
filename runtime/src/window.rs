//! One spacetime window: a grid, its timing and its quantized keys.

use alloc::vec;
use alloc::vec::Vec;

use crate::error::require;
use crate::limits::{MAX_LEVEL, is_bounded};
use crate::{Dimension, Grid, Timing};

/// The largest level that takes three bytes in a file; the default quantum maps the peak to it.
const DEFAULT_PEAK_LEVEL: f32 = ((1 << 20) - 1) as f32;

/// An acceleration field over one box of space and one stretch of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub(crate) grid: Grid,
    pub(crate) timing: Timing,
    pub(crate) quantum: f32,
    /// The stored nodes, ascending. The others are zero in every key.
    pub(crate) live_nodes: Vec<u32>,
    /// Accelerations in quanta, by key and then by live node.
    pub(crate) levels: Vec<[i32; 3]>,
}

impl Window {
    /// Where the nodes are.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// When the window acts.
    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// The acceleration of which every stored value is a whole multiple.
    pub fn quantum(&self) -> f32 {
        self.quantum
    }

    /// How many nodes are stored. The rest are zero in every key.
    pub fn live_node_count(&self) -> usize {
        self.live_nodes.len()
    }

    /// Every node's acceleration at every key, ordered by key, z, y and x, with x fastest.
    pub fn accelerations(&self) -> Vec<[f32; 3]> {
        let nodes = self.grid.node_count();
        let mut values = vec![[0.0; 3]; nodes * self.timing.keys as usize];
        for (key, values) in values.chunks_exact_mut(nodes).enumerate() {
            for (&node, levels) in self.live_nodes.iter().zip(self.key(key)) {
                values[node as usize] = levels.map(|level| level as f32 * self.quantum);
            }
        }
        values
    }

    /// The largest magnitude of any component of any node's acceleration.
    pub fn peak(&self) -> f32 {
        let level = self.levels.as_flattened().iter().map(|level| level.unsigned_abs()).max();
        level.unwrap_or(0) as f32 * self.quantum
    }

    pub(crate) fn key(&self, key: usize) -> &[[i32; 3]] {
        &self.levels[key * self.live_nodes.len()..][..self.live_nodes.len()]
    }

    /// `grid` and `timing` are valid.
    pub(crate) fn quantize(
        dimension: Dimension,
        grid: Grid,
        timing: Timing,
        accelerations: &[[f32; 3]],
        quantum: Option<f32>,
    ) -> Result<Self, &'static str> {
        let (nodes, axes) = (grid.node_count(), dimension.axes());
        require(
            accelerations.len() == nodes * timing.keys as usize,
            "there must be one acceleration for each node of each key",
        )?;
        let components = || accelerations.iter().flat_map(|value| &value[..axes]);
        require(components().all(|&value| is_bounded(value.into())), ACCELERATION_RULE)?;
        let peak = components().fold(0.0f32, |peak, value| peak.max(value.abs()));
        let quantum = quantum.unwrap_or((peak / DEFAULT_PEAK_LEVEL).max(f32::MIN_POSITIVE));

        let level = |value: &[f32; 3]| -> [i32; 3] {
            let round = |value: f32| libm::round(f64::from(value) / f64::from(quantum)) as i32;
            core::array::from_fn(|axis| if axis < axes { round(value[axis]) } else { 0 })
        };
        let keys = || accelerations.chunks_exact(nodes);
        let live_nodes: Vec<u32> = (0..nodes as u32)
            .filter(|&node| keys().any(|key| level(&key[node as usize]) != [0; 3]))
            .collect();
        let levels =
            keys().flat_map(|key| live_nodes.iter().map(|&node| level(&key[node as usize]))).collect();
        let window = Self { grid, timing, quantum, live_nodes, levels };
        window.validate_values()?;
        Ok(window)
    }

    pub(crate) fn validate_values(&self) -> Result<(), &'static str> {
        require(self.quantum > 0.0 && self.quantum.is_finite(), "the quantum must be positive and finite")?;
        require(
            self.levels.as_flattened().iter().all(|level| (-MAX_LEVEL..=MAX_LEVEL).contains(level)),
            "an acceleration exceeds 2^24 quanta: use a larger quantum",
        )?;
        require(is_bounded(self.peak().into()), ACCELERATION_RULE)
    }
}

const ACCELERATION_RULE: &str = "accelerations must be finite and within ±1e12";
