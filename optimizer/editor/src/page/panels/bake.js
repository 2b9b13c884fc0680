// The bake's progress and verdict.

import { bakeOrCancel } from "../actions.js";
import { onRefresh, refresh, state } from "../state.js";
import { ChangeDetector } from "../change-detector.js";
import { button, find, input, make, setText } from "./dom.js";

/** The chart's size, and the error left at its lower edge. Its scale is logarithmic. */
const CHART = { width: 280, height: 72, floor: 0.01 };

const remarked = new ChangeDetector();

export function mountBake() {
  button("#bake").onclick = bakeOrCancel;
  input("#automatic").onchange = () => refresh({ bakesOnChange: input("#automatic").checked });
  input("#automatic").checked = state.bakesOnChange;
  onRefresh(paint);
}

function paint() {
  const { bake, warnings } = state.status;
  const isRunning = bake.phase === "running";
  const lefts = bake.report?.windows.flatMap((window) => window.error_left ?? []) ?? bake.history.slice(-1);
  const worst = Math.max(...lefts);
  Object.assign(find("#baking", HTMLElement).dataset, {
    phase: bake.phase,
    current: bake.current,
    success: bake.report?.success,
  });
  button("#bake").disabled = !state.connected || state.scene.windows.length === 0;
  setText("#bake", isRunning ? "Cancel" : "Bake");
  find("#verdict p", HTMLElement).hidden = lefts.length === 0 && !isRunning;
  setText("#error-left", lefts.length > 0 ? `${(100 * worst).toFixed(worst < 0.1 ? 1 : 0)}%` : "–");
  setText("#bake-status", summary(bake));
  find("#progress", HTMLProgressElement).value = isRunning ? bake.shareDone : 0;
  find("#chart", SVGElement).toggleAttribute("hidden", bake.history.length === 0 && !isRunning);
  paintChart(bake.history);

  const { report } = bake.current ? bake : { report: null };
  const advice = report?.windows.flatMap((window, index) =>
    window.advice.map((line) => `Window ${index + 1}: ${line}`),
  );
  const remarks = [...new Set([...warnings, ...(report?.warnings ?? []), ...(advice ?? [])])];
  const error = bake.current ? bake.error : null;
  if (!remarked.changed([error, ...remarks])) return;
  find("#remarks", HTMLElement).replaceChildren(
    ...(error ? [make("li", { className: "error" }, error)] : []),
    ...remarks.map((remark) => make("li", {}, remark)),
  );
}

/** @param {Bake} bake */
function summary({ phase, current, task, report }) {
  if (phase === "idle") return state.scene.windows.length > 0 ? "Not baked yet" : "Nothing to bake yet";
  if (!current) return "The scene has changed since this bake";
  if (phase === "running") return `${task || "Starting"}…`;
  if (phase === "cancelled") return "Cancelled";
  if (!report) return "The bake failed";
  if (!report.success) return "The forces do no better than no edit";
  return `Baked in ${report.seconds.toFixed(1)} s on ${report.backend === "cpu" ? "the CPU" : "Vulkan"} · ${report.template_bytes.toLocaleString("en")} bytes`;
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
