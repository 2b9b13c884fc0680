//! Vorticity confinement, and its adjoint.
//!
//! ```text
//! m = |ω|        η = Σ (mᵢ - mⱼ) g        v ← v + vorticity (η / |η|) × ω
//! ```

use super::{
    lanes::{Lanes, Vector},
    layout::Records,
    pair::for_each_pair,
    tape::{Adjoints, StepContext, Tape},
};
use crate::VORTICITY_SOFTENING;

pub(super) fn forward<L: Lanes>(context: StepContext, tape: &mut Tape<L>, velocities: &mut Records<L>) {
    let material = &context.world.material;
    let Tape { layout, stages, curl, curl_slope, .. } = tape;
    let ends = &stages[material.iterations][..];
    layout.each(
        (&curl[..], layout.private(curl_slope), layout.output(velocities)),
        #[inline(always)]
        |block, (&curl, kept_slope, velocities)| {
            let (here, magnitude) = block.read(ends);
            let mut slope = Vector::default();
            for_each_pair(
                block,
                here,
                ends,
                #[inline(always)]
                |pair, other_magnitude, _| {
                    slope += pair.offset * (pair.strength() * (magnitude - other_magnitude))
                },
            );
            slope = slope * L::splat(material.gradient_scale);
            let kick = slope.cross(curl) * (L::splat(material.vorticity) / softened_length(slope));
            *kept_slope = slope;
            (Vector::read(velocities).0 + kick).write(velocities);
        },
    );
}

/// Adds to the adjoint of the positions, and leaves ω̄ in `adjoints.scratch[0]`.
pub(super) fn backward<L: Lanes>(context: StepContext, tape: &Tape<L>, adjoints: &mut Adjoints<L>) {
    let (material, layout) = (&context.world.material, &tape.layout);
    let ends = &tape.stages[material.iterations][..];
    let [curls_bar, slopes_bar] = &mut adjoints.scratch;
    layout.each(
        (&tape.curl, &tape.curl_slope, layout.output(curls_bar), layout.output(slopes_bar)),
        #[inline(always)]
        |block, (&curl, &slope, curls_bar, slopes_bar)| {
            let kick_bar = block.read(&adjoints.motion.velocities).0 * L::splat(material.vorticity);
            let per_length = L::splat(1.0) / softened_length(slope);
            let (direction, direction_bar) = (slope * per_length, curl.cross(kick_bar));
            kick_bar.cross(direction).write(curls_bar);
            ((direction_bar - direction * direction.dot(direction_bar)) * per_length).write(slopes_bar);
        },
    );
    let slopes_bar = &slopes_bar[..];
    layout.each(
        (&tape.curl, layout.output(curls_bar), layout.output(&mut adjoints.motion.positions)),
        #[inline(always)]
        |block, (&curl, curls_bar, positions_bar)| {
            let ((here, magnitude), (slope_bar, _)) = (block.read(ends), block.read(slopes_bar));
            let (mut position_bar, mut magnitude_bar) = (Vector::default(), L::default());
            for_each_pair(
                block,
                here,
                ends,
                #[inline(always)]
                |pair, other_magnitude, row| {
                    let both_bar = slope_bar + row.read(slopes_bar).0;
                    magnitude_bar = magnitude_bar + pair.strength() * pair.offset.dot(both_bar);
                    position_bar += pair.push_adjoint(both_bar, L::default()) * (magnitude - other_magnitude);
                },
            );
            let scale = L::splat(material.gradient_scale);
            (Vector::read(curls_bar).0 + curl * (magnitude_bar * scale / softened_length(curl)))
                .write(curls_bar);
            (Vector::read(positions_bar).0 + position_bar * scale).write(positions_bar);
        },
    );
}

#[inline(always)]
pub(super) fn softened_length<L: Lanes>(vector: Vector<L>) -> L {
    (vector.dot(vector) + L::splat(VORTICITY_SOFTENING)).sqrt()
}
