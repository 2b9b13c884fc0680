// The level, read from the scenes that its templates are baked from, so that the two cannot disagree.

import { parse } from "smol-toml";

/** @import { Box } from "./geometry.js" */

/** @typedef {ReturnType<typeof readStage>} Stage */

/**
 * @typedef {object} Scene The keys that the game needs.
 * @property {{ dt: number, particle_radius: number, gravity: number[], domain: Box }} simulation
 * @property {{ position: number[], velocity: number[], radius: number }[]} emitter
 * @property {{ container: Box & { thickness: number } }[]} obstacle
 * @property {{ box: Box }[]} fluid
 * @property {{ aim: Box, edit: { within: Box }[] }[]} window
 */

/**
 * @param {string} pourText
 * @param {string} figureText
 */
export function readStage(pourText, figureText) {
  const [pour, figure] = [pourText, figureText].map(
    (text) => /** @type {Scene} */ (/** @type {unknown} */ (parse(text))),
  );
  const { container } = pour.obstacle[0];
  return {
    dt: pour.simulation.dt,
    size: pour.simulation.domain.max,
    gravity: pour.simulation.gravity[1],
    spacing: 2 * pour.simulation.particle_radius,
    tap: pour.emitter[0],
    /** @type {Box} */
    cup: container,
    cupThickness: container.thickness,
    /** The offsets by which the cup may move. */
    cupRange: pour.window[0].aim,
    poolDepth: figure.fluid[0].box.max[1],
    figure: figure.window[0].edit[0].within,
  };
}
