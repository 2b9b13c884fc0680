// The bake's progress, how the edits did as a whole, and warnings about the scene.

import { bakeOrCancel, visit } from "../actions.js";
import { ChangeDetector } from "../change-detector.js";
import { titleOf, unmutedEdits } from "../scene/edits.js";
import { objectTitle } from "../scene/objects.js";
import { bakedWindows } from "../scene/windows.js";
import { onRefresh, refresh, state } from "../state.js";
import { sceneAdvice } from "../verdict/remedies.js";
import { faultyEdit, verdictOf } from "../verdict/verdicts.js";
import { adviceItem } from "./advice.js";
import { button, find, input, setText } from "./dom.js";

/** The chart's size, and the error left at its lower edge. Its scale is logarithmic. */
const CHART = { width: 280, height: 72, floor: 0.01 };

const remarked = new ChangeDetector();

export function mountBake() {
  button("#bake").onclick = bakeOrCancel;
  input("#automatic").onchange = () => refresh({ bakesOnChange: input("#automatic").checked });
  input("#automatic").checked = state.bakesOnChange;
  button("#outcome").onclick = () => {
    const worst = ["short", "rough"].flatMap((tone) =>
      unmutedEdits().filter((listed) => verdictOf(listed).tone === tone),
    );
    if (worst.length > 0) visit(worst[0].path);
  };
  onRefresh(paint);
}

function paint() {
  const { bake, remarks } = state.status;
  const isRunning = bake.phase === "running";
  const [tone, outcome] = summary();
  Object.assign(find("#baking", HTMLElement).dataset, { phase: bake.phase, current: bake.current });
  button("#bake").disabled = !state.connected || bakedWindows().length === 0;
  setText("#bake", isRunning ? "Cancel" : "Bake");
  button("#outcome").className = tone;
  setText("#outcome", outcome);
  setText("#bake-status", progress(bake));
  find("#progress", HTMLProgressElement).value = isRunning ? bake.shareDone : 0;
  paintChart(bake.current && !bake.error ? bake.history : []);

  const unplaced = bake.current && bake.error && !faultyEdit() ? bake.remarks : [];
  const shown = [...unplaced, ...remarks];
  if (!remarked.changed([JSON.stringify(shown)])) return;
  const items = shown.map((remark) => {
    const { text, remedies } = sceneAdvice(remark);
    return adviceItem({
      text: remark.path.length === 2 ? `${objectTitle(remark.path)}: ${text}` : text,
      remedies,
    });
  });
  find("#remarks", HTMLElement).replaceChildren(...items);
}

/** @returns {[Verdict["tone"], string]} */
function summary() {
  const { bake } = state.status;
  if (bakedWindows().length === 0) return ["none", "Nothing to bake yet"];
  if (!bake.current) return ["none", "Not baked yet"];
  if (bake.phase === "running") return ["none", "Baking…"];
  if (bake.phase === "cancelled") return ["none", "Cancelled"];
  const faulty = faultyEdit();
  if (!bake.report) return ["short", faulty ? `Stopped at ${titleOf(faulty.edit)}` : "The bake failed"];
  const verdicts = unmutedEdits().map((listed) => ({ name: titleOf(listed.edit), ...verdictOf(listed) }));
  const [short, rough, met] = ["short", "rough", "met"].map((tone) =>
    verdicts.filter((one) => one.tone === tone),
  );
  if (short.length > 0)
    return ["short", short.length > 1 ? `${short.length} edits fall short` : `${short[0].name} falls short`];
  if (rough.length > 0)
    return [
      "rough",
      rough.length > 1 ? `${rough.length} edits need a look` : `${rough[0].name} needs a look`,
    ];
  return met.length > 0
    ? ["met", verdicts.length > 1 ? "Every edit is met" : "The edit is met"]
    : ["none", "Nothing to do"];
}

/** @param {Bake} bake */
function progress({ phase, current, task, report }) {
  if (!current)
    return state.mode === "scene" && bakedWindows().length > 0
      ? "It bakes when you go back to the edits"
      : "Details";
  if (phase === "running") return `${task || "Starting"}…`;
  if (!report) return "Details";
  if (!report.success) return "The forces do no better than none";
  return `${report.seconds.toFixed(1)} s on ${report.backend === "cpu" ? "the CPU" : "Vulkan"} · ${report.template_bytes.toLocaleString("en")} bytes`;
}

/** @param {number[]} history */
function paintChart(history) {
  const { width, height, floor } = CHART;
  const points = (history.length > 0 ? [1, ...history] : []).map((left, index) => {
    const fall = Math.log(Math.min(Math.max(left, floor), 1)) / Math.log(floor);
    return [(width * index) / Math.max(history.length, 10), height * fall];
  });
  const under = points.length > 0 ? [...points, [points[points.length - 1][0], height], [0, height]] : [];
  find("#curve", SVGPolylineElement).setAttribute("points", points.join(" "));
  find("#under-curve", SVGPolygonElement).setAttribute("points", under.join(" "));
}
