//! The start of a substep, and its adjoint. The control field gives the acceleration f and the drag k.
//!
//! ```text
//! m = (v + gravity + f(x)) / (1 + k(x))        effort = |m - v - gravity|² = |f - k m|²
//! p = project(x + friction(h (m - (1 - h) gravity)))
//! ```
//!
//! h is the length of a substep. Only the first substep of a step has a control field.

use glam::DVec4;
use rayon::prelude::*;

use super::{
    buffers,
    control::Control,
    lanes::{FAR, Lanes, MAX_WIDTH, Record, Scalar, Vector, set_bits},
    layout::{Block, Records},
    tape::{Adjoints, Particle, StepContext, Tape},
    tasks,
};
use crate::{
    World,
    solids::{Candidate, Contact, Friction, Touch},
};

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
    /// `first..end` are its contacts among those of its batch.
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
    effort: T,
}

impl<T: Scalar> Default for Prediction<T> {
    fn default() -> Self {
        let zero = Record::default();
        Self { start: zero, unprojected: zero, position: zero, role: Role::Driven(0), effort: T::default() }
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

    /// Summed in the order of the members, so that it does not depend on threads or lanes.
    pub fn effort(&self) -> f64 {
        self.members.iter().map(|member| member.effort.into()).sum()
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
                    effort: Default::default(),
                };
            }
        }
    }
    let (start, solids) = (Vector::<L>::read(&starts).0, &context.world.solids);
    let falling = Vector::read(&velocities).0 + Vector::splat(context.world.material.gravity);
    let (moved, applied) = if context.has_drag {
        let (force, drag) = control.sample::<L, true>(start);
        let moved = (falling + force) * (L::splat(1.0) / (L::splat(1.0) + drag));
        (moved, force - moved * drag)
    } else {
        let (force, _) = control.sample::<L, false>(start);
        (falling + force, force)
    };
    let efforts = applied.dot(applied);
    let material = &context.world.material;
    let moved = (moved - Vector::splat(material.deferred_gravity())) * L::splat(material.substep());
    (start + moved).write(&mut ends);
    for lane in set_bits(free) {
        let (role, effort) = (Role::Free { first: 0, end: 0 }, efforts.lanes()[lane]);
        members[lane] =
            Prediction { start: starts[lane], unprojected: ends[lane], position: ends[lane], role, effort };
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
    let World { material, solids } = context.world;
    let (first, start, mut position) = (contacts.len(), member.start.xyz(), member.unprojected.xyz());
    solids.add_contacts(context.substep, [start, position], material.radius, candidates, contacts);
    if material.wall_friction > 0.0 {
        let touch =
            |one: &Contact| Touch { normal: one.normal, clearance: one.height(start), origin: one.origin };
        let touches = contacts[first..].iter().map(touch);
        position -=
            Friction::new((material, solids), context.substep, [start, position - start], touches).loss;
    }
    for contact in &contacts[first..] {
        position = contact.project(position, material.radius);
    }
    member.role = Role::Free { first: first as u16, end: contacts.len() as u16 };
    member.position = Record::new(position, 0.0);
}

/// Leaves the adjoints of the step's inputs in `adjoints.motion`, and adds to that of its frame.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    tape: &Tape<L>,
    effort_weight: f64,
    adjoints: &mut Adjoints<L>,
    frame_bar: &mut [DVec4],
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
                let (moved, mut start_bar) = (tape.predicted[block.index()], bar.start);
                let moved_bar = block.planes.prediction_adjoint(
                    (world, context.substep),
                    [&block.start, &moved],
                    bar.position,
                    &mut bar.planes,
                    &mut start_bar,
                );
                let material = &world.material;
                let velocity =
                    moved * L::splat(material.substeps as f64) + Vector::splat(material.deferred_gravity());
                let bars = (moved_bar * L::splat(material.substep()), effort_weight);
                let (through_field, velocity_bar) = if context.has_drag {
                    field_adjoint::<L, true>(control, block, velocity, bars, nodes_bar)
                } else {
                    field_adjoint::<L, false>(control, block, velocity, bars, nodes_bar)
                };
                (start_bar + through_field).write(&mut positions_bar[index * L::WIDTH..]);
                velocity_bar.write(&mut velocities_bar[index * L::WIDTH..]);
            }
        },
    );
    nodes.iter().for_each(|nodes_bar| control.add_frame_adjoint(nodes_bar, frame_bar));
}

/// Given the adjoints of m and of the effort, adds to those of the nodes, and returns those of x and v.
#[inline(always)]
fn field_adjoint<L: Lanes, const DRAGS: bool>(
    control: &Control<L::Scalar>,
    block: &Block<L>,
    moved: Vector<L>,
    (moved_bar, effort_bar): (Vector<L>, f64),
    nodes_bar: &mut Records<L>,
) -> (Vector<L>, Vector<L>) {
    let (mut velocity_bar, mut force_bar, mut drag_bar) = (moved_bar, moved_bar, L::default());
    if DRAGS || effort_bar != 0.0 {
        let (force, drag) = control.sample::<L, DRAGS>(block.start);
        let applied_bar = ((force - moved * drag) * L::splat(2.0 * effort_bar)).where_positive(block.free);
        velocity_bar = (moved_bar - applied_bar * drag) * (L::splat(1.0) / (L::splat(1.0) + drag));
        force_bar = velocity_bar + applied_bar;
    }
    if DRAGS {
        drag_bar = L::default() - force_bar.dot(moved);
    }
    let field_bar = (force_bar, drag_bar);
    (control.sample_adjoint::<L, DRAGS>(block.start, block.free_bits(), field_bar, nodes_bar), velocity_bar)
}
