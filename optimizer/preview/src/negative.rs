//! A shot before any liquid in it is tinted. It depends on no edit, so it can be cached.

use bytemuck::{cast_slice, pod_collect_to_vec, pod_read_unaligned};
use glam::{DAffine3, DVec3};

use super::clip::{Bead, Shot};

#[derive(Clone, Debug, PartialEq)]
pub struct Negative {
    pub(super) header: Header,
    pub(super) beads: Vec<Bead>,
    /// Of the first beads. The rest are merged from the bulk, and never tinted.
    pub(super) ids: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// A bead's position counts quanta from here.
    pub origin: DVec3,
    pub quantum: f64,
    pub top_speed: f32,
    pub step: u32,
}

impl Negative {
    pub fn step(&self) -> usize {
        self.header.step as usize
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let count = [self.ids.len() as u32];
        [cast_slice(&[self.header]), cast_slice(&count), cast_slice(&self.ids), cast_slice(&self.beads)]
            .concat()
    }

    /// `bytes` are from [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (header, rest) = bytes.split_at(size_of::<Header>());
        let (count, rest) = rest.split_at(size_of::<u32>());
        let (ids, beads) = rest.split_at(pod_read_unaligned::<u32>(count) as usize * size_of::<u32>());
        Self {
            header: pod_read_unaligned(header),
            beads: pod_collect_to_vec(beads),
            ids: pod_collect_to_vec(ids),
        }
    }

    pub(super) fn print(self, selected: impl Fn(u32) -> bool) -> Shot {
        let Self { header, mut beads, ids } = self;
        beads.iter_mut().zip(ids).filter(|(_, id)| selected(*id)).for_each(|(bead, _)| bead.select());
        Shot {
            step: header.step as usize,
            to_scene: DAffine3::from_translation(header.origin)
                * DAffine3::from_scale(DVec3::splat(header.quantum)),
            top_speed: header.top_speed,
            beads,
        }
    }
}
