// What is in the scene: liquid, emitters, drains and obstacles.

import { state } from "../state.js";
import { add, unit } from "../vector.js";
import { tables } from "./tables.js";

/** @type {ObjectKind[]} */
const KINDS = ["fluid", "emitter", "obstacle", "drain"];

/** Each with the shape that stands for it. @type {() => { kind: ObjectKind, index: number, path: Path, shape: SceneObject }[]} */
export const allObjects = () =>
  KINDS.flatMap((kind) =>
    tables()[kind].map((table, index) => {
      const shape = "position" in table ? nozzleOf(table) : table;
      return { kind, index, path: [kind, index], shape };
    }),
  );

/** @type {(emitter: Emitter) => Shape} */
function nozzleOf({ position, velocity, radius }) {
  const from = add(position, unit(velocity), -2 * radius);
  return { cylinder: { from, to: position, radius: radius + state.scene.particleRadius } };
}

/** Objects have no names, so each is called by its look, with a number if there are several. @type {(path: Path) => string} */
export function objectTitle([kind, index]) {
  if (kind === "simulation") return "World";
  /** @type {(object: ReturnType<typeof allObjects>[number]) => string} */
  const nounOf = ({ kind, shape }) => {
    if (kind !== "obstacle") return { fluid: "Liquid", emitter: "Emitter", drain: "Drain" }[kind];
    return shape.container
      ? "Cup"
      : shape.mesh
        ? "Mesh"
        : shape.box
          ? "Block"
          : shape.sphere
            ? "Ball"
            : "Rod";
  };
  const all = allObjects();
  const own = all.find((object) => object.kind === kind && object.index === index);
  if (!own) return "The scene";
  const alike = all.filter((object) => nounOf(object) === nounOf(own));
  const number = alike.findIndex((object) => object.index === index) + 1;
  return alike.length > 1 ? `${nounOf(own)} ${number}` : nounOf(own);
}

/** @type {(kind: ObjectKind, index: number) => number[][] | undefined} */
export const posesOf = (kind, index) =>
  kind === "obstacle" || kind === "emitter" ? state.scene.poses[kind][index] : undefined;
