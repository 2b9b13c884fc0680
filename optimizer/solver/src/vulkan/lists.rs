//! Neighbour lists: how long they may be, and the tables that hold them.

use std::{f64::consts::PI, ops::Range};

use spillway_core::{Error, Result};
use spillway_shaders::WORKGROUP_SIZE;

use super::{
    blocks::Status,
    gpu::{Allocate, Buffer, Device, Texel},
};
use crate::World;

/// Liquid that is this many times denser than at rest has blown up.
const MOST_COMPRESSION: f64 = 16.0;
/// A capacity is a multiple of this.
const ENTRIES_PER_TEXEL: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Lists {
    pub capacity: usize,
    pub largest_capacity: usize,
    pub table_bytes: usize,
}

/// How a run ended.
pub(super) enum Outcome {
    Done,
    /// The lists have grown, and the run must be repeated.
    Grown,
    Runaway,
    Crowded,
}

impl Lists {
    pub fn new(device: &Device, world: &World) -> Self {
        let ball = if world.solids.dimension == 3 { 4.0 / 3.0 * PI } else { PI };
        let at_rest = ball / (2.0 * world.material.radius).powi(world.solids.dimension as i32);
        let largest_capacity = whole_texels((MOST_COMPRESSION * at_rest).clamp(256.0, 4096.0));
        Self {
            capacity: whole_texels((1.5 * at_rest + 4.0).min(largest_capacity as f64)),
            largest_capacity,
            // Smaller than a GPU would allow, so that one dispatch is short and one allocation modest.
            table_bytes: device.largest_array(Texel::UVec4.size()).min(256 << 20),
        }
    }

    /// Reads a run's status, and grows if a list was full.
    pub fn outcome(&mut self, status: Status) -> Result<Outcome> {
        let longest = status.longest_list as usize;
        match status.halted {
            Status::RUNNING if status.walk_was_cut != 0 => Err(Error::device(
                "a mesh has more triangles near one particle than this Vulkan driver lets a kernel visit. \
                 Simplify the mesh, or use --backend cpu",
            )),
            Status::RUNNING => Ok(Outcome::Done),
            Status::RUNAWAY => Ok(Outcome::Runaway),
            Status::LIST_FULL if longest <= self.largest_capacity => {
                self.capacity = whole_texels(1.25 * longest as f64).min(self.largest_capacity);
                Ok(Outcome::Grown)
            }
            _ => Ok(Outcome::Crowded),
        }
    }

    /// How many one slice of a table holds.
    pub fn per_slice(&self) -> usize {
        let fitting = (self.table_bytes / self.bytes_per_particle()).min(Device::LARGEST_DISPATCH);
        (fitting / WORKGROUP_SIZE).max(1) * WORKGROUP_SIZE
    }

    pub fn bytes_per_particle(&self) -> usize {
        self.capacity * Texel::Uint.size()
    }
}

fn whole_texels(entries: f64) -> usize {
    (entries as usize).next_multiple_of(ENTRIES_PER_TEXEL)
}

/// The lists of a step, split into slices that can each be bound.
#[derive(Clone)]
pub(super) struct Table {
    slices: Vec<Buffer>,
    lists_per_slice: usize,
}

impl Table {
    pub fn new(source: &dyn Allocate, lists: &Lists, particles: usize) -> Result<Self> {
        let lists_per_slice = lists.per_slice();
        let slice = |first: usize| {
            let count = (particles - first).min(lists_per_slice).next_multiple_of(WORKGROUP_SIZE);
            source.array(Texel::UVec4, count * lists.capacity / ENTRIES_PER_TEXEL)
        };
        Ok(Self {
            slices: (0..particles).step_by(lists_per_slice).map(slice).collect::<Result<_>>()?,
            lists_per_slice,
        })
    }

    /// Each slice, with the slots below `particles` whose lists it holds.
    pub fn slices(&self, particles: usize) -> impl Iterator<Item = (Range<usize>, &Buffer)> {
        let range = move |first: usize| first..particles.min(first + self.lists_per_slice);
        (0..particles).step_by(self.lists_per_slice).map(range).zip(&self.slices)
    }
}
