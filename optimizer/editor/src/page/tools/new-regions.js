// The drags that make regions: for liquid to land in, stay in or stay out of.

import { frameOf, positionOf, rowsWhere } from "../frames.js";
import { freeName, unmutedEdits } from "../scene/edits.js";
import { posesOf } from "../scene/objects.js";
import { PlacedShape, ball, movedShape } from "../scene/shape.js";
import { spoutOf, streamAt } from "../scene/streams.js";
import { savedTables, writtenBox } from "../scene/tables.js";
import { keepingIn, regionOf, vesselBeside } from "../scene/vessels.js";
import { bottomOf, heightOf, posed, sceneSteps } from "../scene/world.js";
import { refresh, state } from "../state.js";
import { add, boxAround, distance, isInside, subtract } from "../vector.js";
import { boxInAir } from "./boxes.js";
import { added, pickRadius } from "./new-edits.js";
import { groundUnder, snapToMouth, vesselUnder } from "./snap.js";

/** @typedef {import("./pick.js").Liquid} Liquid */

/** In the scene's own time: how long a wet region takes to clear, and is then held. */
const CLEARING = { lead: 1.5, hold: 0.6 };

/** From liquid to a vessel, or to a patch of ground. A stream is looped, and steered from its first drop. @type {(liquid: Liquid) => Gesture} */
export function beginLandIn({ source }) {
  const { scene, step: now } = state;
  const stream = streamAt(source);
  const {
    select,
    at,
    step: from,
  } = stream ? spoutOf(stream.emitter) : { select: ball(source, pickRadius()), at: source, step: now };
  refresh({ picked: [] });
  return (pointer) => {
    const vessel = vesselUnder(pointer);
    if (vessel) snapToMouth(vessel);
    const side = 4 * pickRadius();
    const patch = boxAround(add(groundUnder(pointer), scene.up, side / 2), [side, side, side]);
    const region = vessel ? regionOf(vessel, "land_in") : { box: writtenBox(patch) };
    const { center, bounds } = new PlacedShape(region);
    // There is time for a throw over that distance, and then for the fall to the bottom.
    const way = distance(at, center) + Math.abs(heightOf(at) - bottomOf(bounds)) / 2;
    const step =
      from +
      (scene.gravity > 0
        ? Math.ceil((1.2 * Math.sqrt((2 * way) / scene.gravity)) / scene.dt)
        : sceneSteps(1));
    const poses = vessel && posesOf("obstacle", vessel.index);
    const changes = added(
      { kind: "land_in", step, select_step: from, select, region },
      { replay: stream && "loop", drag: true },
    );
    return [
      ...changes,
      ...movedShape(
        region,
        [...(state.active ?? []), "region"],
        subtract(posed(poses, step, center), center),
      ),
    ];
  };
}

/** A click on a vessel, or a drag for a box. @type {(start: Pixel, anchor?: Vector) => Gesture} */
export function beginKeepIn(start, anchor) {
  const vessel = vesselUnder(start);
  refresh({ picked: [] });
  return (pointer) => {
    if (!vessel || vesselUnder(pointer)?.index !== vessel.index) {
      const region = { box: writtenBox(boxInAir(start, pointer, anchor)) };
      return added({ kind: "keep_in", step: state.scene.steps, region }, { drag: true });
    }
    snapToMouth(vessel);
    return added(keepingIn(vessel), { drag: true });
  };
}

/**
 * A region that starts dry stays so until the playhead, and one that starts wet is cleared and held. Alone,
 * one beside a full vessel would only send the spill over another side, so the vessel is kept in too,
 * unless other edits have plans for the liquid.
 * @type {(start: Pixel, anchor?: Vector) => Gesture} */
export function beginKeepOut(start, anchor) {
  refresh({ picked: [] });
  return (pointer) => {
    const [box, first] = [writtenBox(boxInAir(start, pointer, anchor)), frameOf("before", 0)];
    const isWet = first && rowsWhere(first, (row) => isInside(box, positionOf(first, row))).length > 0;
    const since = isWet ? Math.max(state.step, sceneSteps(CLEARING.lead)) : 1;
    const step = isWet ? since + sceneSteps(CLEARING.hold) : state.step || state.scene.steps;
    const changes = added({ kind: "keep_out", since, step, region: { box } }, { drag: true });
    const [vessel, root] = [vesselBeside(box), savedTables()];
    if (!vessel || isWet || unmutedEdits(root).some(({ edit }) => edit.kind !== "keep_out")) return changes;
    return [
      ...changes,
      {
        path: ["window", root.window.length, "edit", 1],
        value: { ...keepingIn(vessel), name: freeName("Keep in", root) },
      },
    ];
  };
}
