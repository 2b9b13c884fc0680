// Frames of the two runs, fetched when they are first asked for.

import { request } from "./server.js";
import { refresh, state } from "./state.js";

export const WORDS_PER_PARTICLE = 5;
const HEADER_WORDS = 3;
const WORDS_PER_ARROW = 6;
const CACHE_BYTES = 256 << 20;
const MOST_REQUESTS = 4;

/** Least recently used first. @type {Map<string, Frame>} */
const cache = new Map();
/** @type {Map<string, Promise<Frame | null>>} */
const requested = new Map();
let cachedBytes = 0;

/**
 * The frames in which to look for a step of a run. Until the forces begin, the run with them is the
 * baseline. Edits select from the "source", which is the flow with only the closed windows applied.
 * @type {(run: Run | "source", step: number) => FrameRange}
 */
export function rangeFor(run, step) {
  const { baseline, result } = state.status;
  if (run === "before" || !result || step < result.reel.first) return baseline;
  if (run === "after") return result.reel;
  // Going back in time, each window that is baked together with the last one found takes its place.
  let [range, opens, keyframe] = [result.reel, step, step];
  for (const { start, end, source } of [...result.windows].sort((a, b) => b.start - a.start)) {
    const isJoined = start < opens && (opens < end || keyframe < end + state.scene.leastGap);
    if (isJoined && !(source && step >= source.end))
      [range, opens, keyframe] = [source ?? baseline, start, end];
  }
  return range;
}

/** @type {(range: FrameRange, step: number) => string} */
const routeOf = (range, step) => `frame?reel=${range.id}&step=${step}&splats=${state.scene.dimension === 3}`;

/** Null until the frame has been simulated and fetched. @type {(run: Run | "source", step: number) => Frame | null} */
export function frameOf(run, step) {
  const range = rangeFor(run, step);
  const route = routeOf(range, step);
  const frame = cache.get(route);
  if (frame) {
    cache.delete(route);
    cache.set(route, frame);
  } else if (state.connected && requested.size < MOST_REQUESTS) {
    fetchFrame(range, step);
  }
  return frame ?? null;
}

/** Null if the frame has not been simulated. @type {(range: FrameRange, step: number) => Promise<Frame | null>} */
export async function fetchFrame(range, step) {
  const route = routeOf(range, step);
  if (cache.has(route) || step < range.first || step >= range.end) return cache.get(route) ?? null;
  const arriving = requested.get(route) ?? load(route, range.id, step);
  requested.set(route, arriving);
  return arriving;
}

/** @type {(route: string, rangeId: number, step: number) => Promise<Frame | null>} */
async function load(route, rangeId, step) {
  const bytes = await request(route)
    .then((response) => response.arrayBuffer())
    .catch(() => null);
  requested.delete(route);
  if (!bytes?.byteLength) return null;
  const loaded = unpack(bytes, rangeId, step);
  cache.set(route, loaded);
  cachedBytes += bytes.byteLength;
  for (const [oldest, frame] of cache) {
    if (cachedBytes <= CACHE_BYTES) break;
    cache.delete(oldest);
    cachedBytes -= frame.floats.buffer.byteLength;
  }
  refresh();
  return loaded;
}

/** @type {(bytes: ArrayBuffer, rangeId: number, step: number) => Frame} */
function unpack(bytes, rangeId, step) {
  const [total, count, arrows] = new Uint32Array(bytes);
  const particlesEnd = HEADER_WORDS + count * WORDS_PER_PARTICLE;
  const arrowsEnd = particlesEnd + arrows * WORDS_PER_ARROW;
  const { particleRadius, dimension } = state.scene;
  return {
    rangeId,
    step,
    total,
    count,
    floats: new Float32Array(bytes).subarray(HEADER_WORDS, particlesEnd),
    words: new Uint32Array(bytes).subarray(HEADER_WORDS, particlesEnd),
    arrows: new Float32Array(bytes).subarray(particlesEnd, arrowsEnd),
    splats: new Int16Array(bytes, 4 * arrowsEnd),
    radius: particleRadius * (total / count || 1) ** (1 / dimension),
  };
}

/** @type {(frame: Frame, row: number) => Vector} */
export function positionOf({ floats }, row) {
  const first = row * WORDS_PER_PARTICLE;
  return [floats[first], floats[first + 1], floats[first + 2]];
}

/** @type {(frame: Frame, row: number) => number} */
export const speedOf = (frame, row) => frame.floats[row * WORDS_PER_PARTICLE + 3];
/** @type {(frame: Frame, row: number) => number} */
export const idOf = (frame, row) => frame.words[row * WORDS_PER_PARTICLE + 4];

/** @type {(frame: Frame, test: (row: number) => boolean) => number[]} */
export function rowsWhere(frame, test) {
  const rows = [];
  for (let row = 0; row < frame.count; row++) if (test(row)) rows.push(row);
  return rows;
}
