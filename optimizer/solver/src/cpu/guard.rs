//! After the pressure iterations: the guard, and the step's move u = p - x.

use super::{
    lanes::{Lanes, Vector, set_bits},
    layout::{Block, Records},
    tape::{BlockBar, StepContext, Tape},
};
use crate::Solids;

/// Covers rounding, and the slack around a triangle.
const MARGIN: f64 = 0.05;

pub(super) fn forward<L: Lanes>(context: StepContext, tape: &mut Tape<L>, positions: &mut Records<L>) {
    let (solids, material) = (&context.world.solids, &context.world.material);
    let stage = material.iterations + 1;
    let Tape { layout, stages, guarded, .. } = tape;
    layout.each(
        (layout.output(positions), layout.output(&mut stages[stage]), layout.private(guarded)),
        #[inline(always)]
        |block, (positions, moves, guarded)| {
            let (mut end, _) = Vector::<L>::read(positions);
            guarded.clear();
            let mut unpinned = block.free_bits();
            for &(lane, support) in &block.planes.pins {
                let held = solids.pinned(context.substep, block.start.lane(lane), &support);
                // A support that moves may take the particle to a wall, where the guard stops it.
                if solids.walls().contains(held.position) {
                    end.set_lane(lane, held.position);
                    guarded.push((lane, held));
                    unpinned &= !(1 << lane);
                }
            }
            for lane in set_bits(unpinned & !surely_unguarded(solids, block, end)) {
                if let Some(held) =
                    solids.guard(context.substep, block.start.lane(lane), end.lane(lane), material.radius)
                {
                    end.set_lane(lane, held.position);
                    guarded.push((lane, held));
                }
            }
            if !guarded.is_empty() {
                end.write(positions);
            }
            (end - block.start).write(moves);
            context.replay(block, stage, moves);
        },
    );
}

/// A bit for each lane that is within the walls, and cannot have reached a triangle.
#[inline(always)]
fn surely_unguarded<L: Lanes>(solids: &Solids, block: &Block<L>, end: Vector<L>) -> u32 {
    // The bounds are rounded to the nearest, so a point strictly within them is within the exact ones.
    let walls = solids.walls();
    let within = Vector::splat(walls.min).below(end) & end.below(Vector::splat(walls.max));
    if !solids.bodies.iter().any(|body| body.has_triangles) {
        within
    } else if solids.bodies.iter().all(|body| body.poses.is_empty()) {
        let moved = end - block.start;
        within & (moved.dot(moved).sqrt() + L::splat(MARGIN)).below(block.planes.nearest)
    } else {
        0
    }
}

/// Takes `bar.position` from after the guard to before it, and begins `bar.start`.
#[inline(always)]
pub(super) fn backward<L: Lanes>(
    tape: &Tape<L>,
    block: &Block<L>,
    move_bar: Vector<L>,
    bar: &mut BlockBar<L>,
) {
    let move_bar = move_bar.where_positive(block.free);
    bar.position += move_bar;
    bar.start = Vector::default() - move_bar;
    for (lane, held) in &tape.guarded[block.index()] {
        let end_bar = bar.position.lane(*lane);
        bar.start.set_lane(*lane, bar.start.lane(*lane) + held.by_start.transpose() * end_bar);
        bar.position.set_lane(*lane, held.by_end.transpose() * end_bar);
    }
}
