//! One Jacobi iteration on the density constraints, and its adjoint.
//!
//! ```text
//! ρ = density_scale (1 + Σ w³) + wall density      G = Σ g + wall push
//! S = Σ |g|² + |G|² + ε                            λ = max((ρ - 1) / S, -cohesion)
//! p ← project(p + Σ (λᵢ + λⱼ + repulsion w¹²) g + max(λᵢ, 0) wall push)
//! ```
//!
//! λ and g both have the opposite sign to Macklin and Müller's equations 11 and 14.

use super::{
    lanes::{Lanes, Record, Vector},
    layout::{Block, Records},
    pair::for_each_pair,
    prefetch,
    tape::{Adjoints, BlockBar, StepContext, Tape},
};

pub(super) fn forward<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &mut Tape<L>,
    positions: &mut Records<L>,
) {
    multipliers(context, iteration, tape, positions);
    if context.world.material.repulsion == 0.0 {
        correct::<L, false>(context, iteration, tape, positions);
    } else {
        correct::<L, true>(context, iteration, tape, positions);
    }
}

/// Takes the adjoint of this iteration's correction to that of the one before, or of the prediction.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L>,
    adjoints: &mut Adjoints<L>,
) {
    if context.world.material.repulsion == 0.0 {
        correct_adjoint::<L, false>(context, iteration, tape, adjoints);
    } else {
        correct_adjoint::<L, true>(context, iteration, tape, adjoints);
    }
    multipliers_adjoint(context, iteration, tape, adjoints);
}

fn multipliers<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &mut Tape<L>,
    positions: &[Record<L::Scalar>],
) {
    let material = &context.world.material;
    let Tape { layout, stages, iterations, .. } = tape;
    let kept = iteration % iterations.len();
    layout.each(
        (layout.output(&mut stages[iteration]), layout.private(&mut iterations[kept].gradient)),
        #[inline(always)]
        |block, (stage, gradient)| {
            prefetch::whole(stage);
            prefetch::whole(gradient);
            let (here, _) = block.read(positions);
            let (mut kernel_sum, mut squares, mut pushes) = (L::splat(1.0), L::default(), Vector::default());
            for_each_pair(
                block,
                here,
                positions,
                #[inline(always)]
                |pair, _, _| {
                    kernel_sum = kernel_sum + pair.poly6();
                    squares = squares + pair.strength() * pair.strength() * pair.squared;
                    pushes += pair.push();
                },
            );
            let (wall_push, wall_density) = block.planes.wall_terms(material, here - block.start);
            let density = kernel_sum * L::splat(material.density_scale) + wall_density;
            let pushes = pushes * L::splat(material.gradient_scale) + wall_push;
            let squares = squares * L::splat(material.gradient_scale * material.gradient_scale);
            let compliance = L::splat(1.0) / (squares + pushes.dot(pushes) + L::splat(material.relaxation));
            let cohesion = L::splat(material.cohesion);
            let above_clamp = ((density - L::splat(1.0)) * compliance + cohesion).positive_part();
            here.write_with(above_clamp - cohesion, stage);
            *gradient = (pushes, compliance.where_positive(above_clamp));
            context.replay(block, iteration, stage);
        },
    );
}

/// Adds the adjoint of p from both the pairs (i, j) and (j, i), which share d up to its sign.
fn multipliers_adjoint<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L>,
    adjoints: &mut Adjoints<L>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let [stiffness_bars, constraint_bars] = adjoints.scratch.each_ref().map(Vec::as_slice);
    layout.each(
        (&mut adjoints.blocks, layout.output(&mut adjoints.correction)),
        #[inline(always)]
        |block, (bar, corrections_bar)| {
            prefetch_adjoint(tape, iteration.checked_sub(1), block, bar);
            let (here, stiffness_bar) = block.read(stiffness_bars);
            let (gradient_bar, density_bar) = block.read(constraint_bars);
            let (twice_scale, density_slope) = (
                L::splat(2.0 * material.gradient_scale),
                L::splat(-6.0 * material.density_scale / material.gradient_scale),
            );
            let mut sum = Vector::default();
            for_each_pair(
                block,
                here,
                stiffness_bars,
                #[inline(always)]
                |pair, other_stiffness_bar, row| {
                    let (other_gradient_bar, other_density_bar) = row.read::<L>(constraint_bars);
                    // The gradient of |g|² lies along d.
                    let squares = twice_scale
                        * (stiffness_bar + other_stiffness_bar)
                        * (pair.strength() * (pair.strength() - pair.bend() * pair.squared));
                    let density = density_slope * (density_bar + other_density_bar) * (pair.w() * pair.w());
                    sum += pair.push_adjoint(gradient_bar - other_gradient_bar, squares + density);
                },
            );
            bar.position += sum * L::splat(material.gradient_scale);
            if !block.planes.is_empty() {
                // The wall's push enters both G and the correction.
                let (_, multiplier) = block.read(&tape.stages[iteration]);
                let push_bar = gradient_bar + Vector::read(corrections_bar).0 * multiplier.positive_part();
                let terms_bar = (push_bar, density_bar);
                bar.position +=
                    block.planes.wall_terms_adjoint(material, here - block.start, terms_bar, &mut bar.planes);
            }
            if let Some(earlier) = iteration.checked_sub(1) {
                project_adjoint(context, earlier, tape, block, bar).write(corrections_bar);
            }
        },
    );
}

fn correct<L: Lanes, const REPELS: bool>(
    context: StepContext,
    iteration: usize,
    tape: &mut Tape<L>,
    positions: &mut Records<L>,
) {
    let material = &context.world.material;
    let Tape { layout, stages, iterations, .. } = tape;
    let (stage, kept) = (&stages[iteration][..], iteration % iterations.len());
    layout.each(
        (layout.output(positions), layout.private(&mut iterations[kept].unprojected)),
        #[inline(always)]
        |block, (positions, unprojected)| {
            if !block.planes.is_empty() {
                prefetch::whole(unprojected);
            }
            let (here, multiplier) = block.read(stage);
            let (mut correction, repulsion) = (Vector::default(), L::splat(material.repulsion));
            for_each_pair(
                block,
                here,
                stage,
                #[inline(always)]
                |pair, other_multiplier, _| {
                    let mut pressure = multiplier + other_multiplier;
                    if REPELS {
                        let w6 = pair.poly6() * pair.poly6();
                        pressure = pressure + repulsion * w6 * w6;
                    }
                    correction += pair.offset * (pair.strength() * pressure);
                },
            );
            correction = correction * L::splat(material.gradient_scale);
            if !block.planes.is_empty() {
                let moved = here - block.start;
                correction +=
                    (block.planes.wall_terms(material, moved).0 * multiplier).where_positive(multiplier);
                *unprojected = moved + correction;
                correction += block.planes.projection(material, *unprojected);
            }
            (here + correction).write(positions);
            context.replay(block, iteration + 1, positions);
        },
    );
}

/// What a block needs after its pairs, and the stage that the next pass gathers from, if that goes back
/// through `iteration`.
#[inline(always)]
pub(super) fn prefetch_adjoint<L: Lanes>(
    tape: &Tape<L>,
    iteration: Option<usize>,
    block: &Block<L>,
    bar: &BlockBar<L>,
) {
    prefetch::whole(&bar.position);
    let Some(iteration) = iteration else { return };
    block.prefetch(&tape.stages[iteration]);
    if !block.planes.is_empty() {
        prefetch::whole(&tape.iterations[iteration].unprojected[block.index()]);
        prefetch::whole(&bar.planes[0]);
    }
}

/// The adjoint of an iteration's correction, given `bar.position`, that of its result.
#[inline(always)]
pub(super) fn project_adjoint<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L>,
    block: &Block<L>,
    bar: &mut BlockBar<L>,
) -> Vector<L> {
    if block.planes.is_empty() {
        return bar.position;
    }
    let unprojected = tape.iterations[iteration].unprojected[block.index()];
    block.planes.projection_adjoint(&context.world.material, unprojected, bar.position, &mut bar.planes)
}

/// Leaves the correction's part of p̄ in the blocks, and (p, S̄) and (Ḡ, ρ̄) in `adjoints.scratch`.
fn correct_adjoint<L: Lanes, const REPELS: bool>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L>,
    adjoints: &mut Adjoints<L>,
) {
    let (material, layout, stage) = (&context.world.material, &tape.layout, &tape.stages[iteration][..]);
    let corrections_bar = &adjoints.correction[..];
    let [stiffness_bars, constraint_bars] = adjoints.scratch.each_mut().map(|records| layout.output(records));
    layout.each(
        (&mut adjoints.blocks, stiffness_bars, constraint_bars, &tape.iterations[iteration].gradient),
        #[inline(always)]
        |block, (bar, stiffness_bars, constraint_bars, kept)| {
            prefetch::whole(kept);
            prefetch::whole(&bar.position);
            let (here, multiplier) = block.read(stage);
            let (correction_bar, _) = block.read(corrections_bar);
            let (mut position_bar, mut multiplier_bar) = (Vector::default(), L::default());
            let repulsion = L::splat(material.repulsion);
            for_each_pair(
                block,
                here,
                stage,
                #[inline(always)]
                |pair, other_multiplier, row| {
                    let apart_bar = correction_bar - row.read(corrections_bar).0;
                    let along_bar = pair.offset.dot(apart_bar);
                    let pressure_bar = pair.strength() * along_bar;
                    multiplier_bar = multiplier_bar + pressure_bar;
                    let mut pressure = multiplier + other_multiplier;
                    let repulsion_w9 = repulsion * pair.poly6() * pair.poly6() * pair.poly6();
                    if REPELS {
                        pressure = pressure + repulsion_w9 * pair.poly6();
                    }
                    let mut shortening = pair.bend() * along_bar * pressure;
                    if REPELS {
                        shortening =
                            shortening + L::splat(24.0) * repulsion_w9 * (pair.w() * pair.w()) * pressure_bar;
                    }
                    position_bar += apart_bar * (pair.strength() * pressure) - pair.offset * shortening;
                },
            );
            let (wall_push, _) = block.planes.wall_terms(material, here - block.start);
            let multiplier_bar = multiplier_bar * L::splat(material.gradient_scale)
                + wall_push.dot(correction_bar).where_positive(multiplier);
            // Driven and spare lanes have no neighbours and no adjoint, so everything below is zero for them.
            let (gradient, compliance) = *kept;
            let density_bar = multiplier_bar * compliance;
            let stiffness_bar = L::default() - density_bar * multiplier;
            bar.position = correction_bar + position_bar * L::splat(material.gradient_scale);
            here.write_with(stiffness_bar, stiffness_bars);
            (gradient * (stiffness_bar + stiffness_bar)).write_with(density_bar, constraint_bars);
        },
    );
}
