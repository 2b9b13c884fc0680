//! One whole substep, forward and back.

use glam::DVec4;
use rayon::prelude::*;

use super::{
    guard,
    lanes::{Lanes, Record, set_bits},
    neighbours,
    pair::visit_pairs,
    predict::{self, Input, Predictions},
    pressure,
    sort::Sorted,
    tape::{Adjoints, Motion, Particle, StepContext, Tape},
    viscosity, vorticity,
};

/// Scratch space, kept between steps.
#[derive(Default)]
pub(super) struct Workspace<L: Lanes> {
    pub predictions: Predictions<L::Scalar>,
    sorted: Sorted<L>,
    /// The last step's results.
    pub motion: Motion<L>,
}

/// The settings of one backward pass.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub smoothing: f64,
    /// The weight of [`effort_term`](crate::LocalProblem::effort_term), or zero.
    pub effort: f64,
}

pub(super) fn forward<L: Lanes>(
    context: StepContext,
    members: usize,
    input: impl Fn(usize) -> Input<L::Scalar> + Sync,
    Workspace { predictions, sorted, motion }: &mut Workspace<L>,
    tape: &mut Tape<L>,
) {
    predictions.run::<L>(context, members, input);
    sorted.run(context.cells, predictions, tape, &mut motion.positions);
    neighbours::find(context.cells, sorted, &motion.positions, &mut tape.layout);
    for iteration in 0..context.world.material.iterations {
        pressure::forward(context, iteration, tape, &mut motion.positions);
    }
    guard::forward(context, tape, &mut motion.positions);
    if context.world.material.vorticity > 0.0 {
        viscosity::forward::<L, true>(context, tape, motion);
        vorticity::forward(context, tape, &mut motion.velocities);
    } else {
        viscosity::forward::<L, false>(context, tape, motion);
    }
}

/// Takes `ends_bar`, by member, to the adjoints of the step's inputs, which it leaves in
/// `adjoints.motion`. It adds to `frame_bar`.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    tape: &Tape<L>,
    Weights { smoothing, effort }: Weights,
    ends_bar: &[Particle<L::Scalar>],
    adjoints: &mut Adjoints<L>,
    frame_bar: &mut [DVec4],
) {
    let (layout, Motion { positions, velocities }) = (&tape.layout, &mut adjoints.motion);
    layout.each(
        (layout.member_in.par_chunks(L::WIDTH), layout.output(positions), layout.output(velocities)),
        #[inline(always)]
        |block, (members, positions, velocities)| {
            positions[..L::WIDTH].fill(Record::default());
            velocities[..L::WIDTH].fill(Record::default());
            for lane in set_bits(block.free_bits()) {
                let bar = ends_bar[members[lane] as usize];
                (positions[lane], velocities[lane]) = (bar.position, bar.velocity);
            }
        },
    );
    if smoothing > 0.0 {
        blur(context, tape, smoothing, adjoints);
    }
    if context.world.material.vorticity > 0.0 {
        vorticity::backward(context, tape, adjoints);
        viscosity::backward::<L, true>(context, tape, adjoints);
    } else {
        viscosity::backward::<L, false>(context, tape, adjoints);
    }
    for iteration in (0..context.world.material.iterations).rev() {
        pressure::backward(context, iteration, tape, adjoints);
    }
    predict::backward(context, tape, effort, adjoints, frame_bar);
}

/// āᵢ += smoothing Σ density_scale w³ (āⱼ - āᵢ), for positions and velocities. In churning liquid
/// the exact adjoint grows fastest at the scale of particles, where the control grid cannot act.
fn blur<L: Lanes>(context: StepContext, tape: &Tape<L>, smoothing: f64, adjoints: &mut Adjoints<L>) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let Adjoints { motion, scratch: [new_positions, new_velocities], .. } = adjoints;
    let (ends, positions, velocities) =
        (&tape.stages[material.iterations][..], &motion.positions[..], &motion.velocities[..]);
    layout.each(
        (layout.output(new_positions), layout.output(new_velocities)),
        #[inline(always)]
        |block, (new_positions, new_velocities)| {
            let (own_position, own_velocity) = (block.read(positions).0, block.read(velocities).0);
            let (mut position_bar, mut velocity_bar) = (own_position, own_velocity);
            let amount = L::splat(smoothing * material.density_scale);
            visit_pairs::<L, false>(
                block,
                block.read(ends).0,
                ends,
                #[inline(always)]
                |pair, _, row| {
                    let share = pair.poly6() * amount;
                    position_bar += (row.read(positions).0 - own_position) * share;
                    velocity_bar += (row.read(velocities).0 - own_velocity) * share;
                },
            );
            position_bar.write(new_positions);
            velocity_bar.write(new_velocities);
        },
    );
    std::mem::swap(&mut motion.positions, new_positions);
    std::mem::swap(&mut motion.velocities, new_velocities);
}
