// Every tool: its button, its hint, and the drag that it begins.

import { state } from "../state.js";
import { beginMove, beginPathline, beginPush } from "./new-edits.js";
import { beginShape } from "./new-figures.js";
import { beginBody, beginCup, beginDrain, beginEmitter } from "./new-objects.js";
import { beginKeepIn, beginKeepOut, beginLandIn } from "./new-regions.js";

/**
 * A tool with `onLiquid` must start on liquid, and one with `anywhere` need not, and also takes a click.
 * `needsTime` says that it cannot change the first step.
 * @typedef {{
 *   mode: Mode, label: string, key: string, icon: string, hint: string, hasForms?: boolean, needsTime?: boolean,
 *   onLiquid?: (liquid: import("./pick.js").Liquid, start: Pixel) => Gesture,
 *   anywhere?: (start: Pixel, liquid?: Vector) => Gesture,
 * }} ToolEntry
 */

/** @type {Record<Tool, ToolEntry>} */
export const TOOLS = {
  move: {
    mode: "edits",
    label: "Move",
    key: "M",
    needsTime: true,
    onLiquid: beginMove,
    icon: "M10 2v16M2 10h16M8 4l2-2 2 2M8 16l2 2 2-2M4 8l-2 2 2 2M16 8l2 2-2 2",
    hint: "Drag liquid to where it should be at this step.",
  },
  pathline: {
    mode: "edits",
    label: "Path",
    key: "P",
    onLiquid: beginPathline,
    icon: "M2 15a2 2 0 1 0 4 0 2 2 0 1 0-4 0M6 14c6-2 1-9 11-9m-3-3 3 3-3 3",
    hint: "Press on liquid, and draw the way that it should go from this step on.",
  },
  velocity: {
    mode: "edits",
    label: "Push",
    key: "V",
    needsTime: true,
    onLiquid: beginPush,
    icon: "M6 10h12m-4-4 4 4-4 4M2 6h6M2 14h6",
    hint: "Press on liquid, and pull out the velocity that it should have at this step.",
  },
  shape: {
    mode: "edits",
    label: "Shape",
    key: "T",
    hasForms: true,
    anywhere: beginShape,
    icon: "m10 2 2.4 5.2 5.6.7-4.2 3.8 1.1 5.6-4.9-2.8-4.9 2.8 1.1-5.6L2 7.9l5.6-.7z",
    hint: "Drag out a shape for the liquid to take, or drop a file on the view.",
  },
  "land-in": {
    mode: "edits",
    label: "Land in",
    key: "L",
    onLiquid: beginLandIn,
    icon: "M8 11v7h10v-7M2 3c7 0 11 3 11 11m-2-2 2 2 2-2",
    hint: "Drag from a stream or a splash to the cup that it should land in.",
  },
  "keep-in": {
    mode: "edits",
    label: "Keep in",
    key: "I",
    anywhere: beginKeepIn,
    icon: "M3 3l2 15h10l2-15M4 10c3-3 4 0 6 0s3-3 6 0",
    hint: "Click a cup or a glass that should not spill, or drag out a box.",
  },
  "keep-out": {
    mode: "edits",
    label: "Keep out",
    key: "K",
    anywhere: beginKeepOut,
    icon: "M3 3h14v14H3zM3 10l7-7M3 17 17 3m-7 14 7-7",
    hint: "Drag out a box that should stay dry until this step.",
  },
  select: {
    mode: "scene",
    label: "Select",
    key: "M",
    icon: "M4 2v14l4-3.5 2.5 5.5 2.5-1-2.5-5.5H16z",
    hint: "Drag anything to move it, and its handles to size it. Drop a mesh on the view to add it.",
  },
  fluid: {
    mode: "scene",
    label: "Liquid",
    key: "L",
    hasForms: true,
    anywhere: (start) => beginBody("fluid", start),
    icon: "M10 2c3 4 6 7 6 10a6 6 0 0 1-12 0c0-3 3-6 6-10",
    hint: "Drag out a body of liquid, or click a cup to fill it.",
  },
  emitter: {
    mode: "scene",
    label: "Emitter",
    key: "T",
    anywhere: beginEmitter,
    icon: "M2 3h5v6H2zM7 4.5c7 0 10 5 11 13M7 7.5c4 0 6 4 7 10",
    hint: "Press where the liquid should come from, and pull out its velocity.",
  },
  cup: {
    mode: "scene",
    label: "Cup",
    key: "C",
    anywhere: beginCup,
    icon: "M3 4v13h14V4h-3v10H6V4z",
    hint: "Drag out a cup.",
  },
  obstacle: {
    mode: "scene",
    label: "Solid",
    key: "O",
    hasForms: true,
    anywhere: (start) => beginBody("obstacle", start),
    icon: "m10 2 7 4v8l-7 4-7-4V6zM3 6l7 4 7-4m-7 4v8",
    hint: "Drag out a solid for the liquid to flow around.",
  },
  drain: {
    mode: "scene",
    label: "Drain",
    key: "D",
    anywhere: beginDrain,
    icon: "M10 2v9M7 8l3 3 3-3M2 14h16M5 14v4m5-4v4m5-4v4",
    hint: "Drag out a box that removes the liquid that enters it.",
  },
};

/** The tool that the others give way to once they have made something. @returns {Tool} */
export const usualTool = () => (state.mode === "scene" ? "select" : "move");
