// Files that are dropped on the view or chosen: images, meshes, and frames from a game's own solver.

import { attempt, commit, setMode, visit } from "../actions.js";
import { ask } from "../panels/dialog.js";
import { about, axisAndDegrees } from "../scene/rotation.js";
import { mapping } from "../scene/shape.js";
import { written, writtenBox } from "../scene/tables.js";
import { atHeight, bottomOf, figureAxes, heightOf, sceneSize, topOf } from "../scene/world.js";
import { Refusal, request, requestJson } from "../server.js";
import { refresh, state } from "../state.js";
import {
  AXES,
  add,
  around,
  boxAround,
  clampedTo,
  cornersOf,
  cross,
  dot,
  length,
  middle,
  sizeOf,
  subtract,
  times,
} from "../vector.js";
import { figure, takePick } from "./new-figures.js";
import { addedObject } from "./new-objects.js";
import { airUnder, groundUnder, snappedInLine } from "./snap.js";

const IMAGES = ["png", "jpg", "jpeg", "webp", "svg", "svgz"];
const MESHES = ["obj", "stl", "ply", "gltf", "glb"];
const MAX_FILE_BYTES = 32 << 20;
const MAX_HOST_BYTES = 256 << 20;
/** A mesh that is not between these shares of the scene's size is taken to be in other units, and is scaled to the third. */
const MESH_SHARES = { least: 0.12, most: 0.9, usual: 0.4 };
/** An image is placed this share of the domain's height tall, or less if it is wide. */
const IMAGE_SHARE = 0.55;
/** In 3D it is this share of its shorter side deep. */
const DEPTH_SHARE = 0.25;

/** @type {(file: File) => string} */
const formatOf = (file) => file.name.split(".").at(-1)?.toLowerCase() ?? "";

/** `pixel` is where they were dropped. @type {(files: File[], pixel?: Pixel) => Promise<void>} */
export async function addFiles(files, pixel) {
  // A game often saves pictures beside its frames, so several files are images only if all of them are.
  const file = files.find((one) => formatOf(one).startsWith("gl")) ?? files[0];
  if (!file) return;
  const isImage = files.every((one) => IMAGES.includes(formatOf(one)));
  // A PLY file is a mesh only if it has faces or strips.
  const isPoints =
    formatOf(file) === "ply" && !/element (face|tristrips) [1-9]/.test(await file.slice(0, 4096).text());
  const isMesh =
    formatOf(file).startsWith("gl") || (files.length === 1 && MESHES.includes(formatOf(file)) && !isPoints);
  if (!isImage && !isMesh) return addHostFrames(files);
  if (file.size > MAX_FILE_BYTES) return refresh({ refusal: tooLarge(file) });
  return isImage ? addImage(file, pixel) : addMesh(file, pixel);
}

/** @type {(file: File) => string} */
const tooLarge = (file) => `${file.name} is over the limit of ${MAX_FILE_BYTES >> 20} MiB.`;

/** Null if the server refuses it, which is shown. @type {(route: string, file: File) => Promise<any>} */
async function upload(route, file) {
  let answer = null;
  await attempt(async () => {
    answer = await requestJson(route, file).catch((error) => Promise.reject(named(error, file)));
  });
  return answer;
}

/** @type {(error: Error, file: File) => Error} */
const named = (error, file) =>
  error instanceof Refusal && error.remark.code === "unreadable_upload"
    ? new Error(`${file.name} ${error.remark.values.reason}.`)
    : error;

/** @param {Change[]} changes */
async function commitAndVisit(changes) {
  const { active } = state;
  refresh({ tool: state.mode === "scene" ? "select" : "move" });
  await commit(changes);
  if (active && !state.refusal) visit(active);
}

/** @type {(file: File, pixel?: Pixel) => Promise<void>} */
async function addImage(file, pixel) {
  const image = await upload("image", file);
  if (!image) return;
  setMode("edits");
  const [{ domain, dimension }, axes] = [state.scene, figureAxes()];
  const [wide, tall, deep] = axes.map((axis) => Math.abs(dot(sizeOf(domain), axis)));
  const scale = Math.min((IMAGE_SHARE * tall) / image.height, (0.8 * wide) / image.width);
  const sides = [image.width * scale, image.height * scale];
  const depth = dimension === 3 ? Number((DEPTH_SHARE * Math.min(...sides, deep)).toPrecision(2)) : undefined;
  const size = axes.reduce(
    (sum, axis, index) => add(sum, axis.map(Math.abs), sides[index] ?? depth ?? 0),
    [0, 0, 0],
  );
  const within = writtenBox(boxAround(placeInAir(size, pixel), size));
  const volume = image.area * scale ** 2 * (depth ?? 1);
  await commitAndVisit(figure({ image: image.name, within, depth }, within, volume, takePick()));
}

/** The middle of something of this size that is dropped at `pixel`, or else put above the domain's middle. @type {(size: Vector, pixel?: Pixel) => Vector} */
function placeInAir(size, pixel) {
  const { domain } = state.scene;
  const high = atHeight(middle(domain), 0.4 * bottomOf(domain) + 0.6 * topOf(domain));
  return clampedTo(domain, pixel ? airUnder(pixel) : high, times(size, 0.55));
}

/** @type {(file: File, pixel?: Pixel) => Promise<void>} */
async function addMesh(file, pixel) {
  const { domain, dimension, up } = state.scene;
  if (dimension === 2) return refresh({ refusal: "A mesh needs a 3D scene. Drop an image here." });
  const uploaded = await upload(`mesh?format=${formatOf(file)}`, file);
  if (!uploaded) return;
  const use = await ask(`What is ${file.name}?`, {
    obstacle: ["A solid", "A glass, a bowl or a rock, for liquid to meet"],
    target: ["A shape", "The liquid rises into it"],
    fluid: ["Liquid", "The scene starts with it full"],
  });
  if (!use) return;

  const share = Math.max(...sizeOf(uploaded.bounds)) / sceneSize();
  const isToScale = share >= MESH_SHARES.least && share <= MESH_SHARES.most;
  // STL files have z up by custom, and the other formats y.
  const fileUp = AXES[formatOf(file) === "stl" ? 2 : 1];
  const [axis, degrees] = [cross(fileUp, up), (Math.acos(dot(fileUp, up)) * 180) / Math.PI];
  const placing = {
    scale: isToScale ? undefined : Number((MESH_SHARES.usual / share).toPrecision(3)),
    rotate: degrees > 1 ? axisAndDegrees(about(length(axis) > 0 ? axis : AXES[0], degrees)) : undefined,
  };
  const bounds = around(cornersOf(uploaded.bounds).map(mapping(placing, [0, 0, 0])));
  const size = sizeOf(bounds);
  const ground = pixel ? snappedInLine(groundUnder(pixel), null) : atHeight(middle(domain), bottomOf(domain));
  const standing = clampedTo(
    domain,
    atHeight(ground, heightOf(ground) + (topOf(bounds) - bottomOf(bounds)) / 2),
    times(size, 0.5),
  );
  const center = use === "obstacle" ? standing : placeInAir(size, pixel);
  const shape = { mesh: uploaded.name, ...placing, translate: written(subtract(center, middle(bounds))) };
  setMode(use === "target" ? "edits" : "scene");
  const volume = uploaded.volume * (placing.scale ?? 1) ** 3;
  await commitAndVisit(
    use === "target"
      ? figure({ target: shape }, boxAround(center, size), volume, takePick())
      : addedObject(use, shape),
  );
}

/** `files` are indices. With no `numbering`, the names have no numbers.
 * @typedef {{ numbering?: "frames" | "seconds", frames: { number: number, files: number[] }[] }} FrameList */

/** The server picks the frames by their names, as the command line does. Null if the user cancels. @type {(files: File[]) => Promise<FrameList | null>} */
async function listFrames(files) {
  /** @type {(series: string[]) => Promise<any>} */
  const list = (series) =>
    requestJson("frame-names", JSON.stringify({ names: files.map(({ name }) => name), series }));
  const found = await list([]);
  /** @type {string[] | undefined} */
  const choices = found.choices;
  if (!choices) return found;
  const chosen = await ask("Which series is the liquid?", {
    ...Object.fromEntries(choices.map((series) => [series, [series, "Show only these files"]])),
    all: ["All of them", "Join the files that have the same number"],
  });
  return chosen && list(chosen === "all" ? choices : [chosen]);
}

/** @type {(file: File) => Promise<ArrayBuffer>} */
async function readFrame(file) {
  if (file.size > MAX_FILE_BYTES) throw new Error(tooLarge(file));
  const response = await request("particles", file).catch((error) => Promise.reject(named(error, file)));
  return response.arrayBuffer();
}

/** Frames that are named by time are numbered by the scene's steps. @type {(files: File[]) => Promise<void>} */
export const addHostFrames = (files) =>
  attempt(async () => {
    const list = files.length > 0 && (await listFrames(files));
    if (!list) return;
    const [first, unit] = [
      list.numbering ? 0 : state.step,
      list.numbering === "seconds" ? state.scene.dt : 1,
    ];
    /** @type {Map<number, Float32Array>} */
    const frames = new Map();
    let bytes = 0;
    try {
      for (const [index, frame] of list.frames.entries()) {
        refresh({ task: { title: "Reading frames", share: index / list.frames.length } });
        const parts = await Promise.all(frame.files.map((file) => readFrame(files[file])));
        const positions = new Float32Array(await new Blob(parts).arrayBuffer());
        bytes += positions.byteLength;
        if (bytes > MAX_HOST_BYTES)
          throw new Error(`Those frames are over the limit of ${MAX_HOST_BYTES >> 20} MiB. Drop fewer.`);
        frames.set(first + frame.number / unit, positions);
      }
    } finally {
      refresh({ task: null });
    }
    if (bytes === 0) throw new Error("None of those frames has any particles.");
    refresh({ host: { frames, stride: 1, offset: 0 }, shows: { ...state.shows, host: true } });
  });
