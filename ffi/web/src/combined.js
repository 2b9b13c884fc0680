// Applies several instances at once, as the shaders do.

import { dimensionOf } from "./instance.js";
import { handleOf } from "./library.js";
import { applyTo } from "./particles.js";

/** @import { Instance } from "./instance.js" */
/** @import { Layout, Numbers } from "./particles.js" */

/**
 * Like an instance's `addVelocities`, with the sum of these instances' fields. Where drags overlap, their order
 * then does not matter, and the arrays are copied only once. Prepare them all with the same `dt`.
 *
 * @param {Iterable<Instance>} instances
 * @param {Numbers} positions
 * @param {Numbers} velocities
 * @param {Layout} layout The default dimension is the largest of the templates'.
 */
export function addVelocities(instances, positions, velocities, layout = {}) {
  apply("spw_combined_add_velocities", [...instances], { positions, vectors: velocities }, layout);
}

/**
 * The same for an instance's `addAccelerationsWithDrag`.
 *
 * @param {Iterable<Instance>} instances
 * @param {Numbers} positions
 * @param {Numbers} velocities
 * @param {Numbers} accelerations
 * @param {Layout} layout
 */
export function addAccelerationsWithDrag(instances, positions, velocities, accelerations, layout = {}) {
  const arrays = { positions, velocities, vectors: accelerations };
  apply("spw_combined_add_accelerations_with_drag", [...instances], arrays, layout);
}

/**
 * @param {string} name
 * @param {Instance[]} instances
 * @param {Parameters<typeof applyTo>[2]} arrays
 * @param {Layout} layout
 */
function apply(name, instances, arrays, layout) {
  // With no template there is no default dimension to read the arrays by.
  if (instances.length === 0) return;
  const dimension = layout.dimension ?? dimensionOf(instances);
  applyTo(name, instances.map(handleOf), arrays, { ...layout, dimension });
}
