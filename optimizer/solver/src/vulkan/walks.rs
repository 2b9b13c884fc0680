//! What a walk over an obstacle's tree costs, for the watchdog's budget.

use spillway_core::geometry::Tree;

/// One for each of three planes, one to look ahead, and one to find what crushes the particle.
pub(super) const CONTACT_WALKS: usize = 5;
/// The first, and one after each deflection.
pub(super) const GUARD_WALKS: usize = 3;

/// In kernel radii: one, and the move of a fast particle.
const REACH: f64 = 2.0;
/// The nearest point of a primitive, with its share of the tree's nodes, in visits of a neighbour.
const WORK_PER_PRIMITIVE: usize = 8;
const SAMPLES: usize = 64;

/// The work of a walk from the most crowded of some points on the surface, in visits of a neighbour.
pub(super) fn walk_work(tree: &Tree) -> usize {
    // Primitives are in the order of the tree, so these lie all over it, and most where it is finest.
    let samples = tree.primitives.iter().step_by(tree.primitives.len().div_ceil(SAMPLES).max(1));
    let visits = samples.map(|primitive| {
        let mut visits = 0;
        tree.near(primitive.bounds().center(), REACH, |_, _| {
            visits += 1;
            REACH
        });
        visits
    });
    WORK_PER_PRIMITIVE * visits.max().unwrap_or(0)
}
