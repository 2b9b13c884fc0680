//! One whole step, forward and back.

use glam::DVec3;

use super::{
    lanes::{Lanes, Record},
    neighbours::Search,
    pair::for_each_pair,
    predict::{self, Input},
    pressure,
    tape::{Adjoints, Particle, StepContext, Tape},
    velocity,
};

pub(super) fn forward<L: Lanes>(
    context: StepContext,
    members: usize,
    input: impl Fn(usize) -> Input<L::Scalar> + Sync,
    search: &mut Search<L::Scalar>,
    tape: &mut Tape<L::Scalar>,
) {
    predict::forward(context, members, input, tape);
    search.run::<L>(context.cells, &tape.predictions, &mut tape.layout, &mut tape.current);
    for iteration in 0..context.world.material.iterations {
        pressure::forward::<L>(context, iteration, tape);
    }
    velocity::forward::<L>(context, tape);
}

/// Takes `members_bar` from the end of the step to its start, and adds to `frame_bar`.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    smoothing: f64,
    adjoints: &mut Adjoints<L::Scalar>,
    members_bar: &mut Vec<Particle<L::Scalar>>,
    frame_bar: &mut [DVec3],
) {
    let layout = &tape.layout;
    layout.each::<L, _>(
        (layout.output(&mut adjoints.position), layout.output(&mut adjoints.velocity)),
        |block, (positions, velocities)| {
            for (lane, slot) in block.slots.iter().enumerate() {
                let bar =
                    if slot.is_free() { members_bar[slot.member as usize] } else { Particle::default() };
                (positions[lane], velocities[lane]) = (bar.position, bar.velocity);
            }
        },
    );
    if smoothing > 0.0 {
        blur::<L>(context, tape, smoothing, adjoints);
    }
    velocity::backward::<L>(context, tape, adjoints);
    for iteration in (0..context.world.material.iterations).rev() {
        pressure::backward::<L>(context, iteration, tape, adjoints);
    }
    predict::backward(context, tape, adjoints, members_bar, frame_bar);
}

/// āᵢ += smoothing Σ density_scale w³ (āⱼ - āᵢ), for positions and velocities. In churning liquid
/// the exact adjoint grows fastest at the scale of particles, where the control grid cannot act.
fn blur<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    smoothing: f64,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let Adjoints { position, velocity, scratch: [new_position, new_velocity, _], .. } = adjoints;
    layout.each::<L, _>(
        (layout.output(new_position), layout.output(new_velocity)),
        #[inline(always)]
        |block, (new_position, new_velocity): (&mut [Record<L::Scalar>; _], _)| {
            let own = block.own();
            let (here, own_position, own_velocity) =
                (own.read::<L>(&tape.current).0, own.read::<L>(position).0, own.read::<L>(velocity).0);
            let (mut position_bar, mut velocity_bar) = (own_position, own_velocity);
            for_each_pair(
                material,
                block,
                here,
                &tape.current,
                #[inline(always)]
                |pair, _, row| {
                    let share = pair.poly6() * L::splat(smoothing * material.density_scale);
                    position_bar += (row.read(position).0 - own_position) * share;
                    velocity_bar += (row.read(velocity).0 - own_velocity) * share;
                },
            );
            (*new_position, *new_velocity) = (position_bar.records(), velocity_bar.records());
        },
    );
    std::mem::swap(position, new_position);
    std::mem::swap(velocity, new_velocity);
}
