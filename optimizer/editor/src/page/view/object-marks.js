// The outlines of what is in the scene, while it is being arranged.

import { allObjects, posesOf } from "../scene/objects.js";
import { PlacedShape, shifted } from "../scene/shape.js";
import { arcOf } from "../scene/streams.js";
import { isActive, tables } from "../scene/tables.js";
import { arrowSeconds, carriedBy } from "../scene/world.js";
import { state } from "../state.js";
import { add, cornersOf } from "../vector.js";
import { drawPlumbLine } from "./marks.js";
import { COLORS } from "./pen.js";

/** @typedef {import("./pen.js").Pen} Pen */

/** @param {Pen} pen */
export function drawObjectMarks(pen) {
  const isWorld = isActive(["simulation"]);
  pen.box(cornersOf(tables().simulation.domain), { color: isWorld ? COLORS.scenery : COLORS.wall, width: 1 });
  for (const object of allObjects().filter(({ shape }) => !shape.particles)) {
    const { kind, index, shape, path } = object;
    const isWet = kind === "fluid" || kind === "emitter";
    const style = { color: isWet ? COLORS.water : COLORS.scenery, opacity: isActive(path) ? 1 : 0.6 };
    if (isActive(path) || kind === "fluid") outlineObject(pen, object, { ...style, dashed: !isActive(path) });
    if (!isWet) continue;
    const emitter = kind === "emitter" ? tables().emitter[index] : undefined;
    const [at, velocity] = [
      add(emitter?.position ?? new PlacedShape(shape).center, []),
      emitter?.velocity ?? shape.velocity,
    ];
    drawPlumbLine(pen, at, style);
    if (emitter) pen.lines([arcOf(emitter)], { ...style, width: 1, dashed: true });
    if (velocity)
      pen.arrows([[at, add(at, velocity, arrowSeconds())]], { ...style, color: COLORS.force, width: 2 });
  }
}

/** @type {(pen: Pen, object: ReturnType<typeof allObjects>[number], style: import("./pen.js").PenStyle) => void} */
export function outlineObject(pen, { shape, kind, index }, style) {
  const isDrawing = kind === "fluid" && state.dragged.length > 0 && !style.dashed;
  const moved = shifted(shape, carriedBy(posesOf(kind, index), new PlacedShape(shape).center));
  pen.shape(new PlacedShape(moved), { width: 1.25, fill: isDrawing ? 0.2 : 0, ...style });
}
