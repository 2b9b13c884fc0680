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
 * Until the forces begin, the run with them is the baseline. Edits select from the "source": the
 * flow under the windows that have closed, without those that are open.
 * @type {(run: Run | "source", step: number) => Reel}
 */
export function reelFor(run, step) {
  const { baseline, result } = state.status;
  if (run === "before" || !result || step < result.reel.first) return baseline;
  const open = result.windows.filter(({ start, end }) => start < step && step <= end);
  const earliest = open.sort((a, b) => a.start - b.start).at(0);
  return run === "source" && earliest ? (earliest.source ?? baseline) : result.reel;
}

/** Null until it has been simulated and has arrived. @type {(run: Run | "source", step: number) => Frame | null} */
export function frameOf(run, step) {
  const reel = reelFor(run, step);
  const route = `frame?reel=${reel.id}&step=${step}`;
  const frame = cache.get(route);
  if (frame) {
    cache.delete(route);
    cache.set(route, frame);
  } else if (step < reel.end && state.connected && !requested.has(route) && requested.size < MOST_REQUESTS) {
    load(route, reel.id, step);
  }
  return frame ?? null;
}

/** @type {(route: string, reel: number, step: number) => Promise<void>} */
async function load(route, reel, step) {
  requested.add(route);
  const bytes = await request(route)
    .then((response) => response.arrayBuffer())
    .catch(() => null);
  requested.delete(route);
  if (!bytes?.byteLength) return;
  cache.set(route, unpack(bytes, reel, step));
  cachedBytes += bytes.byteLength;
  for (const [oldest, frame] of cache) {
    if (cachedBytes <= CACHE_BYTES) break;
    cache.delete(oldest);
    cachedBytes -= frame.floats.buffer.byteLength;
  }
  refresh();
}

/** @type {(bytes: ArrayBuffer, reel: number, step: number) => Frame} */
function unpack(bytes, reel, step) {
  const [total, count] = new Uint32Array(bytes);
  const end = HEADER_WORDS + count * WORDS_PER_PARTICLE;
  const { particleRadius, dimension } = state.scene;
  return {
    reel,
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
