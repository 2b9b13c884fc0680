// The server's messages, as an artist reads them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { plain } from "../../optimizer/editor/src/page/verdict/words.js";

test("a message that has no sentence of its own loses its place, its quote and its keys", () => {
  const cases = {
    "C:\\my shots\\a.toml:12:3: `radius` must be above 0\n   12 | radius = -1": "The radius must be above 0.",
    "a.toml:3:1: this emitter faces into a wall; turn its `velocity` away from it, or move it clear":
      "This emitter faces into a wall; turn its velocity away from it, or move it clear.",
    "a.toml:1:1: the pool loses 4% of its volume; set `substeps = 3`, or lower `dt` to about 1e-3":
      "The pool loses 4% of its volume.",
    "a.toml:9:1: it pours into a full space; give the emitter a `stop`, or add a [[drain]]":
      "It pours into a full space; give the emitter a last step, or add a drain.",
    "glass.obj has no faces": "glass.obj has no faces.",
  };
  assert.deepEqual(Object.keys(cases).map(plain), Object.values(cases));
});
