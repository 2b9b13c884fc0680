// Everything on the page but the water: the tap, the cup, the field's arrows and the figures.

/** @import { Game } from "./game.js" */
/** @import { Stage } from "./stage.js" */

/** The length of the arrow of an acceleration as strong as gravity, in metres. */
const ARROW_LENGTH = 0.06;

/** @param {string} id */
export const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Stage} stage */
export function placeProps({ size, tap, cup, cupThickness, cupRange, poolDepth, gravity }) {
  element("props").setAttribute("viewBox", `0 ${-size[1]} ${size[0]} ${size[1]}`);
  const degrees = (Math.atan2(tap.velocity[1], tap.velocity[0]) * 180) / Math.PI;
  element("tap").setAttribute(
    "transform",
    `translate(${tap.position}) rotate(${degrees}) scale(${tap.radius})`,
  );

  const half = cupThickness / 2;
  const [left, bottom, right, top] = [cup.min[0] - half, cup.min[1] - half, cup.max[0] + half, cup.max[1]];
  for (const id of ["glass", "glass-edge"]) {
    element(id).setAttribute("d", `M${left} ${top}V${bottom}H${right}V${top}`);
  }
  element("glass").setAttribute("stroke-width", `${cupThickness}`);
  element("glass-edge").setAttribute("stroke-width", `${cupThickness + 0.025}`);
  element("glint").setAttribute("d", `M${left + 0.11} ${top - 0.1}V${bottom + 0.14}`);
  placeText("hint", [(left + right) / 2, bottom - 0.25]);

  const [low, high] = [
    [left + cupRange.min[0] - 0.1, bottom + cupRange.min[1] - 0.1],
    [right + cupRange.max[0] + 0.1, top + cupRange.max[1] + 0.1],
  ];
  element("range").setAttribute("d", `M${low}H${high[0]}V${high[1]}H${low[0]}Z`);

  // A free stream is a parabola, which is a quadratic curve.
  const [rise, fall] = [tap.velocity[1], Math.max(tap.position[1] - poolDepth - 0.2, 0)];
  const seconds = (rise + Math.sqrt(rise ** 2 - 2 * gravity * fall)) / -gravity;
  const straight = (/** @type {number} */ time) =>
    tap.position.map((x, axis) => x + tap.velocity[axis] * time);
  const [x, y] = straight(seconds);
  element("unsteered").setAttribute(
    "d",
    `M${tap.position}Q${straight(seconds / 2)} ${x} ${y + (gravity * seconds ** 2) / 2}`,
  );
  placeText("unsteered-label", [x - 0.15, poolDepth + 0.5]);
}

/**
 * @param {string} id
 * @param {number[]} point
 */
function placeText(id, point) {
  element(id).setAttribute("transform", `translate(${point}) scale(0.01 -0.01)`);
}

/**
 * @param {Game} game
 * @param {boolean} showField
 */
export function drawOverlay(game, showField) {
  element("cup").setAttribute("transform", `translate(${game.liquid.cupOffset})`);
  element("field").setAttribute("d", showField && game.steered ? fieldPath(game) : "");
  const { share } = game.tap;
  element("share").textContent = share === null ? "–" : `${Math.round(100 * share)}%`;
  element("share").classList.toggle("low", share !== null && share < 0.5);
  element("figure-action").textContent = game.figure.raised ? "Drop the star" : "Raise the star";
}

/** @param {Game} game */
function fieldPath({ pour, figure, stage }) {
  let path = "";
  for (const arrows of [pour.arrows(), figure.edit.arrows()]) {
    for (let at = 0; at < arrows.length; at += 6) {
      const [x, y, , alongX, alongY] = arrows.subarray(at, at + 6);
      const strength = Math.hypot(alongX, alongY) / Math.abs(stage.gravity);
      if (strength < 0.05) continue;
      // The root keeps weak forces visible beside strong ones.
      const scale = (ARROW_LENGTH * Math.sqrt(strength)) / Math.hypot(alongX, alongY);
      const [dx, dy] = [alongX * scale, alongY * scale];
      path += `M${x} ${y}l${dx} ${dy}m${0.2 * dy - 0.35 * dx} ${-0.2 * dx - 0.35 * dy}`;
      path += `L${x + dx} ${y + dy}l${-0.2 * dy - 0.35 * dx} ${0.2 * dx - 0.35 * dy}`;
    }
  }
  return path;
}
