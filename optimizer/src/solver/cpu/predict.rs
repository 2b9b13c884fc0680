//! The start of a step: p = project(x + v + gravity + field(x)).

use glam::DVec3;
use rayon::prelude::*;

use super::{
    lanes::{Record, Scalar, WIDTH},
    layout::{BLOCKS_PER_TASK, Role},
    tape::{Adjoints, Particle, Prediction, StepContext, Tape},
};
use crate::solver::{Stencil, solids::Contacts};

/// Fixed, so that the field's gradient is summed in one order at any thread count.
const MEMBERS_PER_SUM: usize = 1024;

pub(super) enum Input<T> {
    Free(Particle<T>),
    Driven(u32),
}

pub(super) fn forward<T: Scalar>(
    context: StepContext,
    members: usize,
    input: impl Fn(usize) -> Input<T> + Sync,
    tape: &mut Tape<T>,
) {
    tape.predictions.resize(members, Prediction::default());
    tape.contacts.resize(members, Contacts::default());
    let items = (&mut tape.predictions, &mut tape.contacts).into_par_iter().enumerate();
    items.with_min_len(BLOCKS_PER_TASK * WIDTH).for_each(|(member, (prediction, contacts))| {
        match input(member) {
            Input::Free(particle) => predict(context, particle, prediction, contacts),
            Input::Driven(index) => {
                prediction.role = Role::Driven(index);
                prediction.position = Record::from_vec4(context.driven[0][index as usize]);
            }
        }
        prediction.cell = context.cells.index(context.cells.cell_of(prediction.position.xyz()));
    });
}

#[inline(always)]
fn predict<T: Scalar>(
    context: StepContext,
    particle: Particle<T>,
    prediction: &mut Prediction<T>,
    contacts: &mut Contacts,
) {
    let (material, start) = (&context.world.material, particle.position.xyz());
    let mut control = DVec3::ZERO;
    for_each_stencil(context, start, |stencil, first| {
        stencil.for_each(|node, weight| control += context.frame[first + node] * weight);
    });
    prediction.start = particle.position;
    prediction.unprojected = Record::new(start + (particle.velocity.xyz() + material.gravity + control), 0.0);
    let predicted = prediction.unprojected.xyz();
    (prediction.role, prediction.position) =
        match context.world.solids.contacts(context.step, start, predicted) {
            Some(found) => {
                *contacts = found;
                (Role::Touching, Record::new(found.project(predicted, material.radius), 0.0))
            }
            None => (Role::Free, prediction.unprojected),
        };
}

/// Fills the adjoints of the step's inputs, by member, and adds to that of its frame.
pub(super) fn backward<T: Scalar>(
    context: StepContext,
    tape: &Tape<T>,
    adjoints: &Adjoints<T>,
    inputs_bar: &mut Vec<Particle<T>>,
    frame_bar: &mut [DVec3],
) {
    let world = context.world;
    inputs_bar.resize(tape.predictions.len(), Particle::default());
    let sum_chunk = |(chunk, inputs_bar): (usize, &mut [Particle<T>])| {
        let mut frame_bar = vec![DVec3::ZERO; context.frame.len()];
        for (member, input_bar) in (chunk * MEMBERS_PER_SUM..).zip(inputs_bar) {
            let (prediction, slot) = (&tape.predictions[member], tape.layout.slot_of[member] as usize);
            if matches!(prediction.role, Role::Driven(_)) {
                continue;
            }
            let start = prediction.start.xyz();
            let (mut predicted_bar, mut start_bar) =
                (adjoints.position[slot].xyz(), adjoints.start[slot].xyz());
            if prediction.role == Role::Touching {
                let (contacts, mut planes_bar) = (&tape.contacts[member], adjoints.planes[slot]);
                predicted_bar = contacts.project_adjoint(
                    prediction.unprojected.xyz(),
                    world.material.radius,
                    predicted_bar,
                    &mut planes_bar,
                );
                start_bar += world.solids.contacts_adjoint(context.step, start, contacts, &planes_bar);
            }
            for_each_stencil(context, start, |stencil, first| {
                stencil.for_each(|node, weight| frame_bar[first + node] += predicted_bar * weight);
                start_bar += stencil.gradient(|node| context.frame[first + node].dot(predicted_bar));
            });
            *input_bar = Particle {
                position: Record::new(start_bar + predicted_bar, 0.0),
                velocity: Record::new(predicted_bar, 0.0),
            };
        }
        frame_bar
    };
    let sums: Vec<_> =
        inputs_bar.par_chunks_mut(MEMBERS_PER_SUM).enumerate().with_min_len(2).map(sum_chunk).collect();
    for sum in sums {
        frame_bar.iter_mut().zip(sum).for_each(|(total, part)| *total += part);
    }
}

/// Visits each grid that reaches `point`, with the index of its first node in a frame.
#[inline(always)]
fn for_each_stencil(context: StepContext, point: DVec3, mut visit: impl FnMut(&Stencil, usize)) {
    let mut first = 0;
    for grid in context.grids {
        if let Some(stencil) = grid.stencil(point) {
            visit(&stencil, first);
        }
        first += grid.len();
    }
}
