//! A run's frames, thinned and packed as the page draws them.

use std::sync::Arc;

use glam::Vec3;
use serde_json::{Value, json};
use spillway_bake::simulation::{Setup, State};
use spillway_core::{Error, Frame, Result};
use spillway_runtime::Arrow;
use xxhash_rust::xxh3::xxh3_64;

use crate::remark::remark;

const MAX_BYTES: usize = 512 << 20;
const PARTICLE_BYTES: usize = 24;
const HEADER_WORDS: usize = 3;
const PARTICLE_WORDS: usize = 5;
/// The range of particles in a frame. Long runs show fewer, to stay within [`MAX_BYTES`].
const FEWEST_SHOWN: usize = 4_000;
const MOST_SHOWN: usize = 100_000;
const MOST_ARROWS: usize = 2_000;

#[derive(Default)]
pub(super) struct FrameStore {
    pub id: u64,
    /// Why the run ended early.
    pub error: Option<Error>,
    first: usize,
    frames: Vec<Arc<[u8]>>,
    bytes: usize,
}

impl FrameStore {
    pub fn new(id: u64, first: usize) -> Self {
        Self { id, first, ..Self::default() }
    }

    /// The first step that has no frame yet.
    pub fn end(&self) -> usize {
        self.first + self.frames.len()
    }

    pub fn frame(&self, step: usize) -> Option<Arc<[u8]>> {
        self.frames.get(step.checked_sub(self.first)?).cloned()
    }

    pub fn push(&mut self, frame: Arc<[u8]>) -> Result<()> {
        self.bytes += frame.len();
        if self.bytes > MAX_BYTES {
            let step = self.end();
            return Err(Error::other(format_args!("the editor has no room for frames after step {step}")));
        }
        self.frames.push(frame);
        Ok(())
    }

    pub fn fault(&self) -> Option<Value> {
        self.error.as_ref().map(|error| remark(error.diagnostic()))
    }

    pub fn status(&self) -> Value {
        json!({ "id": self.id, "first": self.first, "end": self.end(), "error": self.error.as_ref().map(Error::to_string), "fault": self.fault() })
    }
}

/// Words of 32 bits: the counts of all particles, of those shown and of arrows; each shown particle's
/// position, speed and id; each arrow's position and acceleration; each shown particle's heading, in
/// three signed bytes. The page is sent all but the headings.
pub(super) fn pack(state: &State, setup: &Setup, arrows: &[Arrow]) -> Arc<[u8]> {
    let room = MAX_BYTES * 3 / 4 / PARTICLE_BYTES / (setup.settings.steps + 1);
    let share = room.clamp(FEWEST_SHOWN, MOST_SHOWN) as f64 / state.len().max(1) as f64;
    let rows = state.rows_where(|row| rank(state.ids[row]) < share);
    pack_shown(state.len(), state.subset(&rows).frame(&setup.units), arrows)
}

/// `frame`, with those of its particles that `part` has put where `part` has them.
pub(super) fn patch(frame: Packed, part: &State, setup: &Setup, arrows: &[Arrow]) -> Arc<[u8]> {
    let (positions, velocities) = frame.particles().unzip();
    let ids = (0..frame.counts().1).map(|row| frame.word(HEADER_WORDS + PARTICLE_WORDS * row + 4)).collect();
    let (mut shown, part) = (Frame { ids, positions, velocities }, part.frame(&setup.units));
    for (from, id) in part.ids.iter().enumerate() {
        if let Ok(row) = shown.ids.binary_search(id) {
            (shown.positions[row], shown.velocities[row]) = (part.positions[from], part.velocities[from]);
        }
    }
    pack_shown(frame.counts().0, shown, arrows)
}

fn pack_shown(total: usize, shown: Frame, arrows: &[Arrow]) -> Arc<[u8]> {
    let arrows = arrows.iter().step_by(arrows.len().div_ceil(MOST_ARROWS).max(1));

    let mut words = vec![total as u32, shown.ids.len() as u32, arrows.len() as u32];
    for ((position, velocity), id) in shown.positions.iter().zip(&shown.velocities).zip(shown.ids) {
        words.extend(position.extend(velocity.length()).to_array().map(f32::to_bits));
        words.push(id);
    }
    let vectors = arrows.flat_map(|arrow| [arrow.position, arrow.acceleration]);
    words.extend(vectors.flat_map(|vector| vector.as_vec3().to_array().map(f32::to_bits)));
    let heading = |velocity: &Vec3| {
        let bytes = (velocity.normalize_or_zero() * 127.0).extend(0.0).to_array();
        u32::from_le_bytes(bytes.map(|part| part as i8 as u8))
    };
    words.extend(shown.velocities.iter().map(heading));
    bytemuck::cast_slice(&words).into()
}

/// A frame that [`pack`] made.
pub(super) struct Packed<'a>(pub &'a [u8]);

impl Packed<'_> {
    fn word(&self, index: usize) -> u32 {
        bytemuck::pod_read_unaligned(&self.0[4 * index..][..4])
    }

    /// The counts of all particles and of those shown.
    pub fn counts(&self) -> (usize, usize) {
        (self.word(0) as usize, self.word(1) as usize)
    }

    pub fn without_headings(&self) -> &[u8] {
        &self.0[..self.0.len() - 4 * self.counts().1]
    }

    /// The position and the velocity of each shown particle.
    pub fn particles(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        let headings = self.0[self.without_headings().len()..].chunks(4);
        headings.enumerate().map(|(row, heading)| {
            let number = |part| f32::from_bits(self.word(HEADER_WORDS + PARTICLE_WORDS * row + part));
            let heading = Vec3::from_array([0, 1, 2].map(|axis| f32::from(heading[axis] as i8) / 127.0));
            (Vec3::from_array([0, 1, 2].map(number)), heading * number(3))
        })
    }
}

/// From 0 to 1, by id alone, so that every frame of every run keeps the same particles.
/// The golden ratio spreads neighbouring ids evenly; a new offset now and then keeps that from
/// drawing stripes through a lattice.
fn rank(id: u32) -> f64 {
    let offset = xxh3_64(&(id / 512).to_le_bytes()) as u32;
    f64::from(id.wrapping_mul(0x9e37_79b9).wrapping_add(offset)) / (1u64 << 32) as f64
}
