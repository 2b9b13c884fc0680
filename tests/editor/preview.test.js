// In a large scene, a change is first shown from a draft of its window alone.

import assert from "node:assert/strict";
import { test } from "node:test";
import { startEditor } from "./server.js";

const [STEPS, KEYFRAME] = [24, 20];
const window = (x) => `
[[window]]
min = [${x - 0.25}, 0.4]
max = [${x + 0.25}, 0.9]
steps = 12

[[window.edit]]
kind = "transform"
step = ${KEYFRAME}
select = { sphere = { center = [${x}, 0.66], radius = 0.15 } }
translate = [0.05, 0]
`;
/** Two drops fall toward a pool of 32,000 particles. */
const SCENE = `
[simulation]
dt = 0.005
steps = ${STEPS}
particle_radius = 0.01
gravity = [0, -9.81]
domain = { min = [0, 0], max = [64, 1] }

[[fluid]]
box = { min = [0, 0], max = [64, 0.2] }

[[fluid]]
sphere = { center = [1, 0.7], radius = 0.08 }

[[fluid]]
sphere = { center = [3, 0.7], radius = 0.08 }
${window(1)}${window(3)}`;

/** How many particles the keyframe shows, and the mean x of each drop. */
async function keyframeOf(editor, reel) {
  const bytes = await (await fetch(`${editor.url}frame?reel=${reel.id}&step=${KEYFRAME}`)).arrayBuffer();
  const [shown, numbers] = [new Uint32Array(bytes)[1], new Float32Array(bytes, 12)];
  const points = Array.from({ length: shown }, (_, row) => numbers.slice(5 * row, 5 * row + 2));
  const meanAround = (middle) => {
    const drop = points.filter(([x, y]) => y > 0.4 && Math.abs(x - middle) < 1);
    return drop.reduce((sum, [x]) => sum + x, 0) / drop.length;
  };
  return { shown, drops: [1, 3].map(meanAround) };
}

test("the first result after a change meets it already, and keeps the other window's", async (t) => {
  const editor = await startEditor(t, SCENE);
  await editor.post("bake");
  const first = await editor.until(({ result }) => result?.draft === false && result.reel.end > STEPS);
  const before = await keyframeOf(editor, first.result.reel);
  await editor.change({ path: ["window", 1, "edit", 0, "translate"], value: [-0.05, 0] });
  await editor.post("bake");
  const { result } = await editor.until(({ result }) => result?.current);
  // The bake's own first draft would have only the first window.
  assert.deepEqual([result.draft, result.windows.length], [true, 2]);
  const { shown, drops } = await keyframeOf(editor, result.reel);
  assert.equal(shown, before.shown);
  assert.ok(Math.abs(drops[0] - 1.05) < 0.01 && Math.abs(drops[1] - 2.95) < 0.01, `${drops}`);
  await editor.until(({ bake, result }) => bake.phase === "done" && !result.draft);
});
