// Replays baked Spillway force templates on typed arrays. MIT OR Apache-2.0.

export { addAccelerationsWithDrag, addVelocities } from "./combined.js";
export { GpuBuffer } from "./gpu.js";
export { Instance } from "./instance.js";
export { SpillwayError, init } from "./library.js";
export { Template } from "./template.js";

/** @typedef {import("./instance.js").Conversion} Conversion */
/** @typedef {import("./instance.js").Placement} Placement */
/** @typedef {import("./instance.js").Playback} Playback */
/** @typedef {import("./particles.js").Layout} Layout */
