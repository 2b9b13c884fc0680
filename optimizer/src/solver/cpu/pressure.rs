//! One Jacobi iteration on the density constraints, and its adjoint.
//!
//! ```text
//! ρ = density_scale (1 + Σ w³) + wall density      G = Σ g + wall push
//! S = Σ |g|² + |G|² + ε                            λ = max((ρ - 1) / S, -cohesion)
//! p ← project(p + Σ (λᵢ + λⱼ + repulsion w¹²) g + max(λᵢ, 0) wall push)
//! ```
//!
//! λ and g both have the opposite sign to Macklin and Müller's equations 11 and 14.

use glam::DVec3;
use rayon::prelude::*;

use super::{
    lanes::{Lanes, Record, Vector, WIDTH},
    pair::for_each_pair,
    tape::{Adjoints, StepContext, Tape},
};

pub(super) fn forward<L: Lanes>(context: StepContext, iteration: usize, tape: &mut Tape<L::Scalar>) {
    multipliers::<L>(context, iteration, tape);
    correct::<L>(context, iteration, tape);
}

/// Takes `adjoints.position` from after the iteration to before it.
pub(super) fn backward<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    project_adjoint::<L>(context, iteration, tape, adjoints);
    correct_adjoint::<L>(context, iteration, tape, adjoints);
    multipliers_adjoint::<L>(context, iteration, tape, adjoints);
}

fn multipliers<L: Lanes>(context: StepContext, iteration: usize, tape: &mut Tape<L::Scalar>) {
    let material = &context.world.material;
    let Tape { layout, current, contacts, stages, iterations, .. } = tape;
    let kept = iteration % iterations.len();
    let outputs = (layout.output(&mut stages[iteration]), layout.output(&mut iterations[kept].gradient));
    layout.each::<L, _>(
        outputs,
        #[inline(always)]
        |block, (stage, gradients)| {
            let (here, _) = block.own().read::<L>(current);
            let (mut crowding, mut squares, mut pushes) = (L::splat(1.0), L::splat(0.0), Vector::zero());
            for_each_pair(
                material,
                block,
                here,
                current,
                #[inline(always)]
                |pair, _, _| {
                    let push = pair.push();
                    crowding = crowding + pair.poly6();
                    squares = squares + push.dot(push);
                    pushes += push;
                },
            );
            let mut density = crowding * L::splat(material.density_scale);
            if block.touches() {
                let mut walls = [Record::default(); WIDTH];
                for (lane, slot) in block.touching() {
                    let (density, push) =
                        contacts[slot.member as usize].wall_terms(material, block.of(current)[lane].xyz());
                    walls[lane] = Record::new(push, density);
                }
                let (wall_push, wall_density) = Vector::<L>::from_records(&walls);
                (density, pushes) = (density + wall_density, pushes + wall_push);
            }
            let compliance = L::splat(1.0) / (squares + pushes.dot(pushes) + L::splat(material.relaxation));
            let cohesion = L::splat(material.cohesion);
            let above_clamp = ((density - L::splat(1.0)) * compliance + cohesion).positive_part();
            *stage = here.with(above_clamp - cohesion);
            *gradients = pushes.with(compliance.where_positive(above_clamp));
            context.replay(block, iteration, stage);
        },
    );
}

/// Gathers what the pairs (i, j) and (j, i) owe to p: they share d up to its sign.
fn multipliers_adjoint<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let [partial, stiffness_bars, constraint_bars] = &adjoints.scratch;
    layout.each::<L, _>(
        (layout.output(&mut adjoints.position), adjoints.planes.par_chunks_exact_mut(WIDTH)),
        #[inline(always)]
        |block, (positions_bar, planes_bar)| {
            let (here, stiffness_bar) = block.own().read::<L>(stiffness_bars);
            let (gradient_bar, density_bar) = block.own().read::<L>(constraint_bars);
            let (mut sum, _) = block.own().read::<L>(partial);
            for_each_pair(
                material,
                block,
                here,
                stiffness_bars,
                #[inline(always)]
                |pair, other_stiffness_bar, row| {
                    let (other_gradient_bar, other_density_bar) = row.read::<L>(constraint_bars);
                    let squares_bar = L::splat(2.0) * (stiffness_bar + other_stiffness_bar);
                    let push_bar =
                        gradient_bar - other_gradient_bar + pair.offset * (pair.strength * squares_bar);
                    let poly6_bar = L::splat(material.density_scale) * (density_bar + other_density_bar);
                    sum += pair.push_adjoint(push_bar, pair.poly6_adjoint(poly6_bar));
                },
            );
            *positions_bar = sum.records();
            for (lane, slot) in block.touching() {
                let (stage, bars) =
                    (block.of(&tape.stages[iteration])[lane], block.of(constraint_bars)[lane]);
                // The wall's push enters both G and the correction.
                let push_bar = bars.xyz() + block.of(&adjoints.correction)[lane].xyz() * stage.w().max(0.0);
                let contacts = &tape.contacts[slot.member as usize];
                let through_walls = contacts.wall_terms_adjoint(
                    material,
                    stage.xyz(),
                    bars.w(),
                    push_bar,
                    &mut planes_bar[lane],
                );
                positions_bar[lane] = Record::new(positions_bar[lane].xyz() + through_walls, 0.0);
            }
            block.clear_unless_free(positions_bar);
        },
    );
}

fn correct<L: Lanes>(context: StepContext, iteration: usize, tape: &mut Tape<L::Scalar>) {
    let material = &context.world.material;
    let Tape { layout, current, contacts, stages, iterations, .. } = tape;
    let (stage, kept) = (&stages[iteration], iteration % iterations.len());
    layout.each::<L, _>(
        (layout.output(current), layout.output(&mut iterations[kept].unprojected)),
        #[inline(always)]
        |block, (positions, unprojected)| {
            let (here, multiplier) = block.own().read::<L>(stage);
            let mut correction = Vector::zero();
            for_each_pair(
                material,
                block,
                here,
                stage,
                #[inline(always)]
                |pair, other_multiplier, _| {
                    let w6 = pair.poly6() * pair.poly6();
                    let pressure = multiplier + other_multiplier + L::splat(material.repulsion) * w6 * w6;
                    correction += pair.offset * (pair.strength * pressure);
                },
            );
            *positions = (here + correction).records();
            *unprojected = *positions;
            for (lane, slot) in block.touching() {
                let (contacts, before) = (&contacts[slot.member as usize], block.of(stage)[lane]);
                let (_, push) = contacts.wall_terms(material, before.xyz());
                unprojected[lane] = Record::new(positions[lane].xyz() + push * before.w().max(0.0), 0.0);
                positions[lane] =
                    Record::new(contacts.project(unprojected[lane].xyz(), material.radius), 0.0);
            }
            context.replay(block, iteration + 1, positions);
        },
    );
}

/// Leaves the adjoint of the correction in `adjoints.correction`.
fn project_adjoint<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (radius, layout) = (context.world.material.radius, &tape.layout);
    std::mem::swap(&mut adjoints.position, &mut adjoints.correction);
    layout.each::<L, _>(
        (layout.output(&mut adjoints.correction), adjoints.planes.par_chunks_exact_mut(WIDTH)),
        #[inline(always)]
        |block, (bars, planes_bar)| {
            for (lane, slot) in block.touching() {
                let point = block.of(&tape.iterations[iteration].unprojected)[lane].xyz();
                let bar = tape.contacts[slot.member as usize].project_adjoint(
                    point,
                    radius,
                    bars[lane].xyz(),
                    &mut planes_bar[lane],
                );
                bars[lane] = Record::new(bar, 0.0);
            }
        },
    );
}

/// Leaves in `adjoints.scratch` the correction's part of p̄, then (p, S̄), then (Ḡ, ρ̄).
fn correct_adjoint<L: Lanes>(
    context: StepContext,
    iteration: usize,
    tape: &Tape<L::Scalar>,
    adjoints: &mut Adjoints<L::Scalar>,
) {
    let (material, layout, stage) = (&context.world.material, &tape.layout, &tape.stages[iteration]);
    let corrections_bar = &adjoints.correction;
    let [partial, stiffness_bars, constraint_bars] =
        adjoints.scratch.each_mut().map(|records| layout.output(records));
    layout.each::<L, _>(
        (partial, stiffness_bars, constraint_bars),
        #[inline(always)]
        |block, (partial, stiffness_bars, constraint_bars)| {
            let (here, multiplier) = block.own().read::<L>(stage);
            let (correction_bar, _) = block.own().read::<L>(corrections_bar);
            let (mut position_bar, mut multiplier_bar) = (correction_bar, L::splat(0.0));
            for_each_pair(
                material,
                block,
                here,
                stage,
                #[inline(always)]
                |pair, other_multiplier, row| {
                    let apart_bar = correction_bar - row.read(corrections_bar).0;
                    let repulsion_w9 =
                        L::splat(material.repulsion) * pair.poly6() * pair.poly6() * pair.poly6();
                    let pressure = multiplier + other_multiplier + repulsion_w9 * pair.poly6();
                    let pressure_bar = pair.strength * pair.offset.dot(apart_bar);
                    multiplier_bar = multiplier_bar + pressure_bar;
                    position_bar += pair.push_adjoint(
                        apart_bar * pressure,
                        pair.poly6_adjoint(L::splat(4.0) * repulsion_w9 * pressure_bar),
                    );
                },
            );
            if block.touches() {
                let mut walls = [Record::default(); WIDTH];
                for (lane, slot) in block.touching().filter(|&(lane, _)| block.of(stage)[lane].w() > 0.0) {
                    let (_, push) =
                        tape.contacts[slot.member as usize].wall_terms(material, block.of(stage)[lane].xyz());
                    walls[lane] = Record::new(DVec3::ZERO, push.dot(block.of(corrections_bar)[lane].xyz()));
                }
                multiplier_bar = multiplier_bar + Vector::<L>::from_records(&walls).1;
            }
            // Those not free have no neighbours and no adjoint, so everything below is zero for them.
            let (gradient, compliance) = block.own().read::<L>(&tape.iterations[iteration].gradient);
            let density_bar = multiplier_bar * compliance;
            let stiffness_bar = L::splat(0.0) - density_bar * multiplier;
            *partial = position_bar.records();
            *stiffness_bars = here.with(stiffness_bar);
            *constraint_bars = (gradient * (stiffness_bar + stiffness_bar)).with(density_bar);
        },
    );
}
