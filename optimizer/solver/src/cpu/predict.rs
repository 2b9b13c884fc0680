//! The start of a step: p = project(x + v + gravity + field(x)).

use glam::DVec3;
use rayon::prelude::*;

use super::{
    buffers,
    control::Control,
    lanes::{Lanes, MAX_WIDTH, Record, Scalar, Vector, set_bits},
    layout::FAR,
    tape::{Adjoints, Particle, StepContext, Tape},
    tasks,
};
use crate::solids::{Candidate, Contact};

/// Members that share a list of contacts.
const MEMBERS_PER_BATCH: usize = 256;
/// Fixed, so that the field's gradient is summed in one order at any thread count.
const SLOTS_PER_SUM: usize = 512;
/// Covers the difference between a test in lanes and the same in f64.
const ROUNDING_MARGIN: f64 = 0.1;

pub(super) enum Input<T> {
    Free(Particle<T>),
    Driven(u32),
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    /// With its stretch of its batch's contacts.
    Free {
        first: u16,
        end: u16,
    },
    Driven(u32),
}

/// A member as the step starts, before it is sorted.
#[derive(Clone, Copy)]
pub(super) struct Prediction<T> {
    pub start: Record<T>,
    pub unprojected: Record<T>,
    pub position: Record<T>,
    pub role: Role,
}

impl<T: Scalar> Default for Prediction<T> {
    fn default() -> Self {
        let zero = Record::default();
        Self { start: zero, unprojected: zero, position: zero, role: Role::Driven(0) }
    }
}

/// Scratch space, by member.
#[derive(Default)]
pub(super) struct Predictions<T> {
    pub members: Vec<Prediction<T>>,
    pub cells: Vec<u32>,
    contacts: Vec<Vec<Contact>>,
    control: Control<T>,
}

impl<T: Scalar> Predictions<T> {
    pub fn run<L: Lanes<Scalar = T>>(
        &mut self,
        context: StepContext,
        count: usize,
        input: impl Fn(usize) -> Input<T> + Sync,
    ) {
        buffers::resize(&mut self.members, count);
        buffers::resize(&mut self.cells, count);
        buffers::resize(&mut self.contacts, count.div_ceil(MEMBERS_PER_BATCH));
        self.control.set(context.grids, context.frame);
        let members = self.members.par_chunks_mut(MEMBERS_PER_BATCH);
        let cells = self.cells.par_chunks_mut(MEMBERS_PER_BATCH);
        tasks::each::<L, _, Vec<Candidate>>(
            (members, cells, &mut self.contacts).into_par_iter().enumerate(),
            MEMBERS_PER_BATCH,
            #[inline(always)]
            |candidates, (batch, (members, cells, contacts))| {
                contacts.clear();
                for (first, members) in
                    (batch * MEMBERS_PER_BATCH..).step_by(L::WIDTH).zip(members.chunks_mut(L::WIDTH))
                {
                    let near_solids =
                        advance::<L>(context, &self.control, |lane| input(first + lane), members);
                    for lane in set_bits(near_solids) {
                        project(context, &mut members[lane], candidates, contacts);
                    }
                }
                for (cell, member) in cells.iter_mut().zip(members) {
                    *cell = context.cells.index(context.cells.cell_of(member.position.xyz()));
                }
            },
        );
    }

    #[inline(always)]
    pub fn contacts_of(&self, member: usize, first: u16, end: u16) -> &[Contact] {
        &self.contacts[member / MEMBERS_PER_BATCH][first.into()..end.into()]
    }
}

/// Predicts one member per lane as if there were no solids, and returns the lanes that may meet one.
#[inline(always)]
fn advance<L: Lanes>(
    context: StepContext,
    control: &Control<L::Scalar>,
    input: impl Fn(usize) -> Input<L::Scalar>,
    members: &mut [Prediction<L::Scalar>],
) -> u32 {
    let [mut starts, mut velocities, mut ends] = [[Record::new(FAR, 0.0); MAX_WIDTH]; 3];
    let mut free = 0;
    for (lane, member) in members.iter_mut().enumerate() {
        match input(lane) {
            Input::Free(particle) => {
                (starts[lane], velocities[lane]) = (particle.position, particle.velocity);
                free |= 1 << lane;
            }
            Input::Driven(index) => {
                let position = Record::from_vec4(context.driven[0][index as usize]);
                *member = Prediction {
                    start: position,
                    unprojected: position,
                    position,
                    role: Role::Driven(index),
                };
            }
        }
    }
    let (start, solids) = (Vector::<L>::read(&starts).0, &context.world.solids);
    let moved =
        Vector::read(&velocities).0 + Vector::splat(context.world.material.gravity) + control.sample(start);
    (start + moved).write(&mut ends);
    for lane in set_bits(free) {
        let role = Role::Free { first: 0, end: 0 };
        members[lane] =
            Prediction { start: starts[lane], unprojected: ends[lane], position: ends[lane], role };
    }
    if !solids.bodies.is_empty() {
        return free;
    }
    let reach = L::splat(1.0 + ROUNDING_MARGIN) + moved.dot(moved).sqrt();
    let (reach, walls) = (Vector(reach, reach, reach), solids.walls());
    free & !(Vector::splat(walls.min).below(start - reach) & (start + reach).below(Vector::splat(walls.max)))
}

#[inline(always)]
fn project<T: Scalar>(
    context: StepContext,
    member: &mut Prediction<T>,
    candidates: &mut Vec<Candidate>,
    contacts: &mut Vec<Contact>,
) {
    let (first, mut position) = (contacts.len() as u16, member.unprojected.xyz());
    context.world.solids.for_each_contact(
        context.step,
        [member.start.xyz(), position],
        candidates,
        #[inline(always)]
        |contact| {
            position = contact.project(position, context.world.material.radius);
            contacts.push(contact);
        },
    );
    member.role = Role::Free { first, end: contacts.len() as u16 };
    member.position = Record::new(position, 0.0);
}

/// Leaves the adjoints of the step's inputs in `adjoints.motion`, and adds to that of its frame.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    tape: &Tape<L>,
    adjoints: &mut Adjoints<L>,
    frame_bar: &mut [DVec3],
) {
    let (world, layout, blocks_per_sum) = (context.world, &tape.layout, SLOTS_PER_SUM / L::WIDTH);
    let Adjoints { motion, blocks, control, nodes, .. } = adjoints;
    control.set(context.grids, context.frame);
    buffers::resize(nodes, layout.blocks.len().div_ceil(blocks_per_sum));
    let shares = (
        layout.blocks.par_chunks(blocks_per_sum),
        blocks.par_chunks_mut(blocks_per_sum),
        motion.positions[..layout.slots()].par_chunks_mut(SLOTS_PER_SUM),
        motion.velocities[..layout.slots()].par_chunks_mut(SLOTS_PER_SUM),
        &mut nodes[..],
    );
    tasks::each::<L, _, ()>(
        shares.into_par_iter(),
        SLOTS_PER_SUM,
        #[inline(always)]
        |(), (blocks, bars, positions_bar, velocities_bar, nodes_bar)| {
            nodes_bar.clear();
            for (index, (block, bar)) in blocks.iter().zip(bars).enumerate() {
                let (planes, predicted) = (&block.planes, tape.predicted[block.index()]);
                let predicted_bar =
                    planes.projection_adjoint(&world.material, predicted, bar.position, &mut bar.planes);
                let through_field =
                    control.sample_adjoint(block.start, block.free_bits(), predicted_bar, nodes_bar);
                let mut start_bar = bar.start + predicted_bar + through_field;
                planes.add_start_adjoint(
                    (&world.solids, context.step),
                    &block.start,
                    &bar.planes,
                    &mut start_bar,
                );
                start_bar.write(&mut positions_bar[index * L::WIDTH..]);
                predicted_bar.write(&mut velocities_bar[index * L::WIDTH..]);
            }
        },
    );
    nodes.iter().for_each(|nodes_bar| control.add_frame_adjoint(nodes_bar, frame_bar));
}
