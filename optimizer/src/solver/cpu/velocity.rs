//! The end of a step: the guard, the new velocity, XSPH viscosity and vorticity confinement.
//!
//! ```text
//! u = p - x                     ω = Σ (uⱼ - uᵢ) × g        m = |ω|
//! η = Σ (mᵢ - mⱼ) g             v = u + viscosity Σ density_scale w³ (uⱼ - uᵢ) + vorticity (η / |η|) × ω
//! ```

use rayon::prelude::*;

use super::{
    lanes::{Lanes, Record, Vector, WIDTH},
    layout::Role,
    pair::for_each_pair,
    tape::{Adjoints, StepContext, Tape},
};
use crate::solver::VORTICITY_SOFTENING;

pub(super) fn forward<L: Lanes>(context: StepContext, tape: &mut Tape<L::Scalar>) {
    finish_move::<L>(context, tape);
    viscosity_and_curl::<L>(context, tape);
    if context.world.material.vorticity > 0.0 {
        confine::<L>(context, tape);
    }
}

/// Takes the adjoints of the step's results to those of the last iteration's positions and the start.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    if context.world.material.vorticity > 0.0 {
        confine_adjoint::<L>(context, tape, adjoints);
    }
    viscosity_and_curl_adjoint::<L>(context, tape, adjoints);
    finish_move_adjoint::<L>(context, tape, adjoints);
}

fn finish_move<L: Lanes>(context: StepContext, tape: &mut Tape<L::Scalar>) {
    let (world, stage) = (context.world, context.world.material.iterations + 1);
    let Tape { layout, current, predictions, stages, .. } = tape;
    layout.each::<L, _>(
        (layout.output(current), layout.output(&mut stages[stage])),
        #[inline(always)]
        |block, (positions, velocities)| {
            for (lane, slot) in block.slots.iter().enumerate().filter(|(_, slot)| slot.is_free()) {
                let start = predictions[slot.member as usize].start.xyz();
                if let Some(guarded) =
                    world.solids.guard(context.step, start, positions[lane].xyz(), world.material.radius)
                {
                    positions[lane] = Record::new(guarded.position, 1.0);
                }
                velocities[lane] = Record::new(positions[lane].xyz() - start, 0.0);
            }
            context.replay(block, stage, velocities);
        },
    );
}

/// Reads ū from `adjoints.correction`.
fn finish_move_adjoint<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (world, layout) = (context.world, &tape.layout);
    let last = world.material.iterations - 1;
    adjoints.planes.resize(layout.blocks.len() * WIDTH, Default::default());
    layout.each::<L, _>(
        (
            layout.output(&mut adjoints.position),
            layout.output(&mut adjoints.start),
            adjoints.planes.par_chunks_exact_mut(WIDTH),
        ),
        #[inline(always)]
        |block, (positions_bar, starts_bar, planes_bar)| {
            for (lane, slot) in block.slots.iter().enumerate().filter(|(_, slot)| slot.is_free()) {
                let move_bar = block.of(&adjoints.correction)[lane].xyz();
                let (mut end_bar, mut start_bar) = (positions_bar[lane].xyz() + move_bar, -move_bar);
                if block.of(&tape.current)[lane].w() == 1.0 {
                    let mut end = block.of(&tape.iterations[last].unprojected)[lane];
                    if slot.role == Role::Touching {
                        end = Record::new(
                            tape.contacts[slot.member as usize].project(end.xyz(), world.material.radius),
                            0.0,
                        );
                    }
                    let start = tape.predictions[slot.member as usize].start.xyz();
                    if let Some(guarded) =
                        world.solids.guard(context.step, start, end.xyz(), world.material.radius)
                    {
                        start_bar += guarded.by_start.transpose() * end_bar;
                        end_bar = guarded.by_end.transpose() * end_bar;
                    }
                }
                (positions_bar[lane], starts_bar[lane]) =
                    (Record::new(end_bar, 0.0), Record::new(start_bar, 0.0));
            }
            for (lane, _) in block.touching() {
                planes_bar[lane] = Default::default();
            }
        },
    );
}

fn viscosity_and_curl<L: Lanes>(context: StepContext, tape: &mut Tape<L::Scalar>) {
    let material = &context.world.material;
    let Tape { layout, current, stages, curl, velocities, .. } = tape;
    let [.., ends, moves] = &mut stages[..] else { unreachable!("there are at least two stages") };
    layout.each::<L, _>(
        (layout.output(ends), layout.output(curl), layout.output(velocities)),
        #[inline(always)]
        |block, (ends, curls, velocities)| {
            let ((here, _), (velocity, _)) = (block.own().read::<L>(current), block.own().read::<L>(moves));
            let (mut drag, mut curl) = (Vector::zero(), Vector::zero());
            for_each_pair(
                material,
                block,
                here,
                current,
                #[inline(always)]
                |pair, _, row| {
                    let relative = row.read(moves).0 - velocity;
                    drag += relative * pair.poly6();
                    curl += relative.cross(pair.push());
                },
            );
            *ends = here.with(softened_length(curl));
            *curls = curl.records();
            *velocities = (velocity + drag * L::splat(material.viscosity * material.density_scale)).records();
            context.replay(block, material.iterations, ends);
        },
    );
}

/// Reads ω̄ from `adjoints.scratch[0]` if there is confinement, and leaves ū in `adjoints.correction`.
fn viscosity_and_curl_adjoint<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let (moves, velocities_bar) = (&tape.stages[material.iterations + 1], &adjoints.velocity);
    let curls_bar = (material.vorticity > 0.0).then_some(&adjoints.scratch[0]);
    layout.each::<L, _>(
        (layout.output(&mut adjoints.position), layout.output(&mut adjoints.correction)),
        #[inline(always)]
        |block, (positions_bar, moves_bar)| {
            let own = block.own();
            let (here, velocity, velocity_bar) =
                (own.read::<L>(&tape.current).0, own.read::<L>(moves).0, own.read::<L>(velocities_bar).0);
            let curl_bar = own.read::<L>(curls_bar.unwrap_or(velocities_bar)).0;
            let viscosity = L::splat(material.viscosity * material.density_scale);
            let (mut position_bar, mut move_bar) = (Vector::<L>::from_records(positions_bar).0, velocity_bar);
            for_each_pair(
                material,
                block,
                here,
                &tape.current,
                #[inline(always)]
                |pair, _, row| {
                    let relative = row.read(moves).0 - velocity;
                    let drag_bar = (velocity_bar - row.read(velocities_bar).0) * viscosity;
                    move_bar = move_bar - drag_bar * pair.poly6();
                    let along_offset = pair.poly6_adjoint(relative.dot(drag_bar));
                    if let Some(curls_bar) = curls_bar {
                        let both_bar = curl_bar + row.read(curls_bar).0;
                        move_bar += both_bar.cross(pair.push());
                        position_bar += pair.push_adjoint(both_bar.cross(relative), along_offset);
                    } else {
                        position_bar += pair.offset * along_offset;
                    }
                },
            );
            (*positions_bar, *moves_bar) = (position_bar.records(), move_bar.records());
            block.clear_unless_free(positions_bar);
        },
    );
}

fn confine<L: Lanes>(context: StepContext, tape: &mut Tape<L::Scalar>) {
    let material = &context.world.material;
    let Tape { layout, stages, curl, curl_slope, velocities, .. } = tape;
    let ends = &stages[material.iterations];
    layout.each::<L, _>(
        (layout.output(curl_slope), layout.output(velocities)),
        #[inline(always)]
        |block, (slopes, velocities)| {
            let (here, magnitude) = block.own().read::<L>(ends);
            let mut slope = Vector::zero();
            for_each_pair(
                material,
                block,
                here,
                ends,
                #[inline(always)]
                |pair, other_magnitude, _| {
                    slope += pair.push() * (magnitude - other_magnitude);
                },
            );
            let kick = slope.cross(block.own().read(curl).0)
                * (L::splat(material.vorticity) / softened_length(slope));
            *slopes = slope.records();
            *velocities = (Vector::from_records(velocities).0 + kick).records();
        },
    );
}

/// Adds to `adjoints.position`, and leaves ω̄ in `adjoints.scratch[0]`.
fn confine_adjoint<L: Lanes>(
    context: StepContext,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let ends = &tape.stages[material.iterations];
    let [curls_bar, slopes_bar, _] = &mut adjoints.scratch;
    layout.each::<L, _>(
        (layout.output(curls_bar), layout.output(slopes_bar)),
        #[inline(always)]
        |block, (curls_bar, slopes_bar)| {
            let (slope, curl) =
                (block.own().read::<L>(&tape.curl_slope).0, block.own().read::<L>(&tape.curl).0);
            let kick_bar = block.own().read::<L>(&adjoints.velocity).0 * L::splat(material.vorticity);
            let per_length = L::splat(1.0) / softened_length(slope);
            let (direction, direction_bar) = (slope * per_length, curl.cross(kick_bar));
            *curls_bar = kick_bar.cross(direction).records();
            *slopes_bar = ((direction_bar - direction * direction.dot(direction_bar)) * per_length).records();
        },
    );
    layout.each::<L, _>(
        (layout.output(curls_bar), layout.output(&mut adjoints.position)),
        #[inline(always)]
        |block, (curls_bar, positions_bar)| {
            let ((here, magnitude), (slope_bar, _)) =
                (block.own().read::<L>(ends), block.own().read::<L>(slopes_bar));
            let (mut position_bar, mut magnitude_bar) =
                (Vector::<L>::from_records(positions_bar).0, L::splat(0.0));
            for_each_pair(
                material,
                block,
                here,
                ends,
                #[inline(always)]
                |pair, other_magnitude, row| {
                    let both_bar = slope_bar + row.read(slopes_bar).0;

                    magnitude_bar = magnitude_bar + pair.push().dot(both_bar);
                    position_bar +=
                        pair.push_adjoint(both_bar * (magnitude - other_magnitude), L::splat(0.0));
                },
            );
            let curl = block.own().read::<L>(&tape.curl).0;
            *curls_bar = (Vector::from_records(curls_bar).0 + curl * (magnitude_bar / softened_length(curl)))
                .records();
            *positions_bar = position_bar.records();
            block.clear_unless_free(curls_bar);
        },
    );
}

#[inline(always)]
fn softened_length<L: Lanes>(vector: Vector<L>) -> L {
    (vector.dot(vector) + L::splat(VORTICITY_SOFTENING)).sqrt()
}
