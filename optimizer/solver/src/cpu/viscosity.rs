//! XSPH viscosity, and the curl that [confinement](super::vorticity) needs from the same pairs.
//!
//! ```text
//! v = u + viscosity Σ density_scale w³ (uⱼ - uᵢ)        ω = Σ (uⱼ - uᵢ) × g
//! ```

use super::{
    guard,
    lanes::{Lanes, Vector},
    pair::visit_pairs,
    prefetch, pressure,
    tape::{Adjoints, Motion, StepContext, Tape},
    vorticity::softened_length,
};

pub(super) fn forward<L: Lanes, const CURLS: bool>(
    context: StepContext,
    tape: &mut Tape<L>,
    motion: &mut Motion<L>,
) {
    let material = &context.world.material;
    let Tape { layout, stages, curl, .. } = tape;
    let [.., ends, moves] = &mut stages[..] else { unreachable!("there are at least two stages") };
    let (positions, moves) = (&motion.positions[..], &moves[..]);
    layout.each(
        (layout.output(ends), layout.private(curl), layout.output(&mut motion.velocities)),
        #[inline(always)]
        |block, (ends, kept_curl, velocities)| {
            prefetch::whole(ends);
            let ((here, _), (velocity, _)) = (block.read(positions), block.read(moves));
            let (mut drag, mut curl) = (Vector::default(), Vector::default());
            visit_pairs::<L, CURLS>(
                block,
                here,
                positions,
                #[inline(always)]
                |pair, _, row| {
                    let relative = row.read(moves).0 - velocity;
                    drag += relative * pair.poly6();
                    if CURLS {
                        curl += relative.cross(pair.push());
                    }
                },
            );
            curl = curl * L::splat(material.gradient_scale);
            if CURLS {
                *kept_curl = curl;
            }
            here.write_with(softened_length(curl), ends);
            (velocity + drag * L::splat(material.viscosity * material.density_scale)).write(velocities);
            context.replay(block, material.iterations, ends);
        },
    );
}

/// Reads ω̄ from `adjoints.scratch[0]`. The guard and the last projection need no neighbours, so it
/// goes on through them, to the adjoint of the last correction.
pub(super) fn backward<L: Lanes, const CURLS: bool>(
    context: StepContext,
    tape: &Tape<L>,
    adjoints: &mut Adjoints<L>,
) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let [ends, moves] = [0, 1].map(|later| &tape.stages[material.iterations + later][..]);
    let (positions_bar, velocities_bar) = (&adjoints.motion.positions, &adjoints.motion.velocities[..]);
    let curls_bar = if CURLS { &adjoints.scratch[0] } else { velocities_bar };
    layout.each(
        (layout.private(&mut adjoints.blocks), layout.output(&mut adjoints.correction)),
        #[inline(always)]
        |block, (bar, corrections_bar)| {
            pressure::prefetch_adjoint(tape, Some(material.iterations - 1), block, bar);
            let (here, velocity, velocity_bar) =
                (block.read(ends).0, block.read(moves).0, block.read(velocities_bar).0);
            let (curl_bar, _) = block.read(curls_bar);
            let (viscosity, scale) =
                (L::splat(material.viscosity * material.density_scale), L::splat(material.gradient_scale));
            let (mut position_bar, mut move_bar) = (block.read(positions_bar).0, velocity_bar);
            visit_pairs::<L, CURLS>(
                block,
                here,
                ends,
                #[inline(always)]
                |pair, _, row| {
                    let relative = row.read(moves).0 - velocity;
                    let drag_bar = (velocity_bar - row.read(velocities_bar).0) * viscosity;
                    move_bar = move_bar - drag_bar * pair.poly6();
                    let along_offset = L::splat(-6.0) * (pair.w() * pair.w()) * relative.dot(drag_bar);
                    if CURLS {
                        let both_bar = (curl_bar + row.read(curls_bar).0) * scale;
                        move_bar += both_bar.cross(pair.push());
                        position_bar += pair.push_adjoint(both_bar.cross(relative), along_offset);
                    } else {
                        position_bar += pair.offset * along_offset;
                    }
                },
            );
            bar.position = position_bar;
            guard::backward(tape, block, move_bar, bar);
            block.planes.clear_adjoint(&mut bar.planes);
            pressure::project_adjoint(context, material.iterations - 1, tape, block, bar)
                .write(corrections_bar);
        },
    );
}
