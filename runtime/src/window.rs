//! One spacetime window: a grid, its timing and its quantized keys.

use alloc::vec;
use alloc::vec::Vec;

use glam::DVec3;

use crate::error::require;
use crate::limits::{MAX_LEVEL, is_bounded};
use crate::{Aim, Dimension, Grid, Timing};

/// The largest level that takes three bytes in a file; the default quantum maps the peak to it.
const DEFAULT_PEAK_LEVEL: f32 = ((1 << 20) - 1) as f32;
const ACCELERATION_RULE: &str = "accelerations must be finite and within ±1e12";
const DRAG_RULE: &str = "drag rates must be 0 to 1e12 per second";

/// An acceleration field over one box of space and one stretch of time, and optionally a drag field
/// on the same nodes and keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub(crate) grid: Grid,
    pub(crate) timing: Timing,
    pub(crate) aim: Option<Aim>,
    pub(crate) quantum: f32,
    /// The stored nodes, ascending. The others are zero in every key.
    pub(crate) live_nodes: Vec<u32>,
    /// In quanta, by aim sample, key and live node: an acceleration's x, y and z, and a drag rate.
    pub(crate) levels: Vec<[i32; 4]>,
    pub(crate) drag_quantum: Option<f32>,
}

/// What a window's size depends on, which is checked before anything is allocated for it.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub grid: Grid,
    pub timing: Timing,
    pub aim: Option<Aim>,
}

impl Shape {
    /// Keys, over all aim samples.
    pub fn key_count(&self) -> u64 {
        u64::from(self.timing.keys) * self.aim.map_or(1, |aim| aim.sample_count() as u64)
    }

    pub fn value_count(&self) -> u64 {
        self.grid.node_count() as u64 * self.key_count()
    }
}

impl Window {
    /// Where the nodes are. If the aim moves the grid, this is where they are at offset zero.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// When the window acts.
    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// The offsets over which a game can aim the window, if it can.
    pub fn aim(&self) -> Option<&Aim> {
        self.aim.as_ref()
    }

    /// Whether the window has a drag field.
    pub fn has_drag(&self) -> bool {
        self.drag_quantum.is_some()
    }

    /// The acceleration of which every stored value is a whole multiple.
    pub fn quantum(&self) -> f32 {
        self.quantum
    }

    /// The rate of which every stored drag rate is a whole multiple.
    pub fn drag_quantum(&self) -> Option<f32> {
        self.drag_quantum
    }

    /// How many nodes are stored. The rest are zero in every key.
    pub fn live_node_count(&self) -> usize {
        self.live_nodes.len()
    }

    /// Every node's acceleration at every key, ordered by key, z, y and x, with x fastest. For an
    /// aimed window, this is the field at the offset nearest to zero.
    pub fn accelerations(&self) -> Vec<[f32; 3]> {
        self.accelerations_at(DVec3::ZERO)
    }

    /// Like [`accelerations`](Self::accelerations), aimed at `offset`, which is in scene units and
    /// is [clamped](Aim::clamp).
    pub fn accelerations_at(&self, offset: DVec3) -> Vec<[f32; 3]> {
        self.values_at(offset).into_iter().map(|[x, y, z, _]| [x, y, z]).collect()
    }

    /// Every node's drag rate, per second, in the order of [`accelerations`](Self::accelerations).
    pub fn drag_rates(&self) -> Option<Vec<f32>> {
        self.drag_rates_at(DVec3::ZERO)
    }

    /// Like [`drag_rates`](Self::drag_rates), aimed at `offset`.
    pub fn drag_rates_at(&self, offset: DVec3) -> Option<Vec<f32>> {
        self.has_drag().then(|| self.values_at(offset).into_iter().map(|[.., rate]| rate).collect())
    }

    /// The largest magnitude of any component of any node's acceleration, at any aim.
    pub fn peak(&self) -> f32 {
        let level =
            self.levels.iter().flat_map(|levels| &levels[..3]).map(|level| level.unsigned_abs()).max();
        level.unwrap_or(0) as f32 * self.quantum
    }

    /// The largest drag rate of any node, at any aim. It is zero without drag.
    pub fn peak_drag_rate(&self) -> f32 {
        let level = self.levels.iter().map(|levels| levels[3]).max();
        level.unwrap_or(0) as f32 * self.drag_quantum.unwrap_or(0.0)
    }

    fn values_at(&self, offset: DVec3) -> Vec<[f32; 4]> {
        let nodes = self.grid.node_count();
        let quanta = [self.quantum, self.quantum, self.quantum, self.drag_quantum.unwrap_or(0.0)];
        let mut values = vec![[0.0; 4]; nodes * self.timing.keys as usize];
        self.aim_range().blend(offset, &mut |sample, weight| {
            for (key, values) in values.chunks_exact_mut(nodes).enumerate() {
                for (&node, levels) in self.live_nodes.iter().zip(self.key(sample, key)) {
                    for (lane, value) in values[node as usize].iter_mut().enumerate() {
                        *value += levels[lane] as f32 * quanta[lane] * weight as f32;
                    }
                }
            }
        });
        values
    }

    pub(crate) fn shape(&self) -> Shape {
        Shape { grid: self.grid, timing: self.timing, aim: self.aim }
    }

    pub(crate) fn aim_range(&self) -> &Aim {
        self.aim.as_ref().unwrap_or(&Aim::FIXED)
    }

    pub(crate) fn key(&self, sample: usize, key: usize) -> &[[i32; 4]] {
        let live = self.live_nodes.len();
        &self.levels[(sample * self.timing.keys as usize + key) * live..][..live]
    }

    /// `shape` is valid.
    pub(crate) fn quantize(
        dimension: Dimension,
        shape: Shape,
        accelerations: &[[f32; 3]],
        quantum: Option<f32>,
    ) -> Result<Self, &'static str> {
        let axes = dimension.axes();
        require(
            accelerations.len() as u64 == shape.value_count(),
            "there must be one acceleration for each node of each key, and of each aim sample",
        )?;
        let components = || accelerations.iter().flat_map(|value| &value[..axes]);
        require(components().all(|&value| is_bounded(value.into())), ACCELERATION_RULE)?;
        let quantum = quantum.unwrap_or_else(|| default_quantum(components()));
        let levels = |value: &[f32; 3]| {
            core::array::from_fn(|axis| if axis < axes { level(value[axis], quantum) } else { 0 })
        };
        Self::without_dead_nodes(shape, quantum, None, accelerations.iter().map(levels).collect())
    }

    pub(crate) fn with_drag(&self, rates: &[f32], quantum: Option<f32>) -> Result<Self, &'static str> {
        require(!self.has_drag(), "it already has drag")?;
        require(
            rates.len() as u64 == self.shape().value_count(),
            "there must be one drag rate for each acceleration",
        )?;
        require(rates.iter().all(|&rate| rate >= 0.0 && is_bounded(rate.into())), DRAG_RULE)?;
        let quantum = quantum.unwrap_or_else(|| default_quantum(rates.iter()));
        let mut levels: Vec<_> = rates.iter().map(|&rate| [0, 0, 0, level(rate, quantum)]).collect();
        let mut stored = self.levels.iter();
        for key in levels.chunks_exact_mut(self.grid.node_count()) {
            for (&node, stored) in self.live_nodes.iter().zip(&mut stored) {
                key[node as usize][..3].copy_from_slice(&stored[..3]);
            }
        }
        Self::without_dead_nodes(self.shape(), self.quantum, Some(quantum), levels)
    }

    /// `levels` has an entry for every node.
    fn without_dead_nodes(
        Shape { grid, timing, aim }: Shape,
        quantum: f32,
        drag_quantum: Option<f32>,
        levels: Vec<[i32; 4]>,
    ) -> Result<Self, &'static str> {
        let keys = || levels.chunks_exact(grid.node_count());
        let live_nodes: Vec<u32> = (0..grid.node_count() as u32)
            .filter(|&node| keys().any(|key| key[node as usize] != [0; 4]))
            .collect();
        let levels = keys().flat_map(|key| live_nodes.iter().map(|&node| key[node as usize])).collect();
        let window = Self { grid, timing, aim, quantum, live_nodes, levels, drag_quantum };
        window.validate_values()?;
        Ok(window)
    }

    pub(crate) fn validate_values(&self) -> Result<(), &'static str> {
        let usable = |quantum: f32| quantum > 0.0 && quantum.is_finite();
        require(usable(self.quantum), "the quantum must be positive and finite")?;
        require(self.drag_quantum.is_none_or(usable), "the drag quantum must be positive and finite")?;
        for [acceleration @ .., drag] in &self.levels {
            require(
                acceleration.iter().all(|level| (-MAX_LEVEL..=MAX_LEVEL).contains(level)),
                "an acceleration exceeds 2^24 quanta: use a larger quantum",
            )?;
            require((0..=MAX_LEVEL).contains(drag), "a drag rate exceeds 2^24 quanta: use a larger quantum")?;
        }
        require(is_bounded(self.peak().into()), ACCELERATION_RULE)?;
        require(is_bounded(self.peak_drag_rate().into()), DRAG_RULE)
    }
}

fn default_quantum<'a>(values: impl Iterator<Item = &'a f32>) -> f32 {
    let peak = values.fold(0.0f32, |peak, value| peak.max(value.abs()));
    (peak / DEFAULT_PEAK_LEVEL).max(f32::MIN_POSITIVE)
}

fn level(value: f32, quantum: f32) -> i32 {
    libm::round(f64::from(value) / f64::from(quantum)) as i32
}
