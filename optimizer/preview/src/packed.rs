//! One step of a run, packed small enough to keep many of.

use bytemuck::{cast_slice, pod_collect_to_vec, pod_read_unaligned};
use glam::{DAffine3, DVec3, I8Vec3, U16Vec3, Vec3};

/// A frame that is ready to draw, with its selected particles marked.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct PackedFrame {
    pub step: usize,
    pub to_scene: DAffine3,
    pub top_speed: f32,
    pub particles: Vec<PackedParticle>,
}

/// A particle, or several merged, in ten bytes.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct PackedParticle {
    pub at: U16Vec3,
    velocity: I8Vec3,
    /// The radius in eighths of a particle's; negative if an edit selected it.
    size: i8,
}

impl PackedParticle {
    /// `at` is in quanta, `velocity` is a share of the top speed, and `size` is in particle radii.
    pub fn new(at: DVec3, velocity: Vec3, size: f64) -> Self {
        Self {
            at: (at + 0.5).as_u16vec3(),
            velocity: (velocity * 127.0).round().as_i8vec3(),
            size: (8.0 * size).round() as i8,
        }
    }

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

    /// As a share of the frame's top speed.
    pub fn velocity(self) -> Vec3 {
        self.velocity.as_vec3() / 127.0
    }
}

/// A frame before its selected particles are marked. It depends on no edit, so it can be cached.
#[derive(Clone, Debug, PartialEq)]
pub struct UntintedFrame {
    pub(super) header: Header,
    pub(super) particles: Vec<PackedParticle>,
    /// The ids of the first particles. The rest are merged from the bulk, and never tinted.
    pub(super) ids: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// A particle's position counts quanta from here.
    pub origin: DVec3,
    pub quantum: f64,
    pub top_speed: f32,
    pub step: u32,
}

impl UntintedFrame {
    pub fn step(&self) -> usize {
        self.header.step as usize
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let count = [self.ids.len() as u32];
        [cast_slice(&[self.header]), cast_slice(&count), cast_slice(&self.ids), cast_slice(&self.particles)]
            .concat()
    }

    /// `bytes` are from [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (header, rest) = bytes.split_at(size_of::<Header>());
        let (count, rest) = rest.split_at(size_of::<u32>());
        let (ids, particles) = rest.split_at(pod_read_unaligned::<u32>(count) as usize * size_of::<u32>());
        Self {
            header: pod_read_unaligned(header),
            particles: pod_collect_to_vec(particles),
            ids: pod_collect_to_vec(ids),
        }
    }

    pub(super) fn tinted(self, selected: impl Fn(u32) -> bool) -> PackedFrame {
        let Self { header, mut particles, ids } = self;
        particles
            .iter_mut()
            .zip(ids)
            .filter(|(_, id)| selected(*id))
            .for_each(|(particle, _)| particle.select());
        PackedFrame {
            step: header.step as usize,
            to_scene: DAffine3::from_translation(header.origin)
                * DAffine3::from_scale(DVec3::splat(header.quantum)),
            top_speed: header.top_speed,
            particles,
        }
    }
}
