//! Replay with drag. A particle's acceleration f and drag rate k are summed over all windows, and
//! then applied once, by an implicit step that is stable for any k and dt.

use core::ops::Range;

use glam::Vec4;

use super::batch::{Batch, CAPACITY, Consumer};
use super::{InstructionSet, Job, Output};
use crate::field::Field;
use crate::{Positions, RawArray, Scalar};

/// Particles whose sums are kept on the stack while several windows add to them.
const CHUNK: usize = 1024;

/// Calls its argument with each field that acts.
pub(crate) type Fields<'a> = &'a dyn Fn(&mut dyn FnMut(&Field));

/// Gives `consume` the sum of the fields at each free particle that is in any of their bounds.
/// `target` is the memory that it will write, which is fetched ahead.
///
/// # Safety
///
/// The processor has `instruction_set`.
pub(crate) unsafe fn sum_fields(
    fields: Fields,
    positions: &Positions,
    target: &RawArray,
    instruction_set: InstructionSet,
    consume: Consumer,
) {
    let mut batch = Batch::new();
    let mut run = |field: &Field, range: Range<usize>, consume: Consumer| {
        let job = Job { field, positions, range, target, output: Output::Consume(consume) };
        // SAFETY: the range is within the positions, and the job itself writes no particle.
        unsafe { job.run(instruction_set, &mut batch) }
    };
    let count = positions.array.count;
    let mut field_count = 0;
    fields(&mut |_| field_count += 1);
    if field_count < 2 {
        return fields(&mut |field| run(field, 0..count, consume));
    }
    let mut totals = Totals { sums: [Vec4::ZERO; CHUNK], reached: [0; CHUNK / 64] };
    for first in (0..count).step_by(CHUNK) {
        let range = first..count.min(first + CHUNK);
        fields(&mut |field| run(field, range.clone(), &mut |particles, sums| totals.add(particles, sums)));
        totals.drain(first, consume);
    }
}

/// The sums of one chunk of particles.
struct Totals {
    sums: [Vec4; CHUNK],
    /// A bit for each particle that some window has reached.
    reached: [u64; CHUNK / 64],
}

impl Totals {
    fn add(&mut self, particles: &[usize], sums: &[[f32; 4]]) {
        // The bits collect in a register, since going through memory would make each wait for the last.
        let (mut word, mut bits) = (0, 0);
        for (&particle, &sum) in particles.iter().zip(sums) {
            let slot = particle % CHUNK;
            self.sums[slot] += Vec4::from(sum);
            if slot / 64 != word {
                self.reached[word] |= bits;
                (word, bits) = (slot / 64, 0);
            }
            bits |= 1 << (slot % 64);
        }
        self.reached[word] |= bits;
    }

    /// Hands on the particles that were reached, and is then all zeros again.
    fn drain(&mut self, first: usize, consume: Consumer) {
        let (mut particles, mut sums, mut count) = ([0; CAPACITY], [[0.0; 4]; CAPACITY], 0);
        for (word, bits) in self.reached.iter_mut().enumerate() {
            if count + 64 > CAPACITY {
                consume(&particles[..count], &sums);
                count = 0;
            }
            let mut bits = core::mem::take(bits);
            while bits != 0 {
                let slot = 64 * word + bits.trailing_zeros() as usize;
                particles[count] = first + slot;
                sums[count] = core::mem::take(&mut self.sums[slot]).to_array();
                count += 1;
                bits &= bits - 1;
            }
        }
        consume(&particles[..count], &sums);
    }
}

/// Sets v to (v + f dt) / (1 + k dt).
///
/// # Safety
///
/// `velocities` is writable, holds `S`, and has an entry for each of `particles`.
pub(crate) unsafe fn update_velocities<S: Scalar>(
    velocities: RawArray,
    dt: f32,
    particles: &[usize],
    sums: &[[f32; 4]],
) {
    for (&particle, &sum) in particles.iter().zip(sums) {
        let change = Vec4::from(sum) * dt;
        // SAFETY: passed on from the caller.
        unsafe {
            let velocity = S::add_and_divide(velocities.read(particle), change, divisor(change.w));
            velocities.write::<S>(particle, velocity);
        }
    }
}

/// Sets a to (a + f − k v) / (1 + k dt), so that v + a dt is what [`update_velocities`] would make
/// of v plus the earlier a dt.
///
/// # Safety
///
/// `velocities` is readable, `accelerations` is writable and holds `S`, and each has an entry for
/// each of `particles`.
pub(crate) unsafe fn update_accelerations<S: Scalar>(
    velocities: RawArray,
    accelerations: RawArray,
    dt: f32,
    particles: &[usize],
    sums: &[[f32; 4]],
) {
    for (&particle, &sum) in particles.iter().zip(sums) {
        // SAFETY: passed on from the caller.
        unsafe {
            let [x, y, z] = match velocities.double {
                true => velocities.read::<f64>(particle).map(|speed| speed as f32),
                false => velocities.read::<f32>(particle),
            };
            let change = Vec4::from(sum) - Vec4::new(x, y, z, 0.0) * sum[3];
            let acceleration = S::add_and_divide(accelerations.read(particle), change, divisor(sum[3] * dt));
            accelerations.write::<S>(particle, acceleration);
        }
    }
}

/// Rounding can leave a kernel's weight just below zero, which a huge rate must not turn into a gain.
#[inline(always)]
fn divisor(drag: f32) -> f32 {
    1.0 + if drag > 0.0 { drag } else { 0.0 }
}
