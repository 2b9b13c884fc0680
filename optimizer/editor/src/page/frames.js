// Frames of the two runs, fetched when they are first asked for.

import { request } from "./server.js";
import { refresh, state } from "./state.js";

export const WORDS_PER_PARTICLE = 5;
const HEADER_WORDS = 3;
const CACHE_BYTES = 256 << 20;
const MOST_REQUESTS = 4;

/** Least recently used first. @type {Map<string, Frame>} */
const cache = new Map();
/** @type {Set<string>} */
const requested = new Set();
let cachedBytes = 0;

/**
 * The frames in which to look for a step of a run. Until the forces begin, the run with them is the
 * baseline. Edits select from the "source", which is the flow with only the closed windows applied.
 * @type {(run: Run | "source", step: number) => FrameRange}
 */
export function rangeFor(run, step) {
  const { baseline, result } = state.status;
  if (run === "before" || !result || step < result.reel.first) return baseline;
  const open = result.windows.filter(({ start, end }) => start < step && step <= end);
  const earliest = open.sort((a, b) => a.start - b.start).at(0);
  return run === "source" && earliest ? (earliest.source ?? baseline) : result.reel;
}

/** Null until the frame has been simulated and fetched. @type {(run: Run | "source", step: number) => Frame | null} */
export function frameOf(run, step) {
  const range = rangeFor(run, step);
  const route = `frame?reel=${range.id}&step=${step}`;
  const frame = cache.get(route);
  if (frame) {
    cache.delete(route);
    cache.set(route, frame);
  } else if (step < range.end && state.connected && !requested.has(route) && requested.size < MOST_REQUESTS) {
    load(route, range.id, step);
  }
  return frame ?? null;
}

/** @type {(route: string, rangeId: number, step: number) => Promise<void>} */
async function load(route, rangeId, step) {
  requested.add(route);
  const bytes = await request(route)
    .then((response) => response.arrayBuffer())
    .catch(() => null);
  requested.delete(route);
  if (!bytes?.byteLength) return;
  cache.set(route, unpack(bytes, rangeId, step));
  cachedBytes += bytes.byteLength;
  for (const [oldest, frame] of cache) {
    if (cachedBytes <= CACHE_BYTES) break;
    cache.delete(oldest);
    cachedBytes -= frame.floats.buffer.byteLength;
  }
  refresh();
}

/** @type {(bytes: ArrayBuffer, rangeId: number, step: number) => Frame} */
function unpack(bytes, rangeId, step) {
  const [total, count] = new Uint32Array(bytes);
  const end = HEADER_WORDS + count * WORDS_PER_PARTICLE;
  const { particleRadius, dimension } = state.scene;
  return {
    rangeId,
    step,
    total,
    count,
    floats: new Float32Array(bytes).subarray(HEADER_WORDS, end),
    words: new Uint32Array(bytes).subarray(HEADER_WORDS, end),
    arrows: new Float32Array(bytes).subarray(end),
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
