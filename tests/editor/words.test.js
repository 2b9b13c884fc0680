// The server's diagnostics, as an artist reads them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { SENTENCES, plain } from "../../optimizer/editor/src/page/verdict/words.js";

test("a code with a sentence of its own is worded from its values, whatever its message", () => {
  const remark = { code: "keyframe_after_end", values: { step: 80, steps: 60 }, text: "reworded" };
  assert.equal(plain(remark), "There is a keyframe at step 80, so the run cannot end at step 60.");
});

test("another code keeps its message, with labels for its keys", () => {
  const cases = [
    ["`particle_radius` must be above 0", {}, "Particle size must be above 0."],
    ["it faces a wall; turn its `velocity` away", {}, "It faces a wall; turn its velocity away."],
    ["glass.obj: did you mean `Glass`?", { file: "glass.obj" }, "glass.obj: did you mean Glass?"],
  ];
  for (const [text, values, sentence] of cases) assert.equal(plain({ code: "new", values, text }), sentence);
});

test("every sentence is for a code that the manual lists", () => {
  const manual = readFileSync(new URL("../../docs/diagnostics.md", import.meta.url), "utf8");
  assert.deepEqual(
    Object.keys(SENTENCES).filter((code) => !manual.includes(`\`${code}\``)),
    [],
  );
});
