// How each edit came out, in plain words. Green is only for an edit with nothing at all against it.

import { titleOf, unmutedEdits } from "../scene/edits.js";
import { traitsOf } from "../scene/kinds.js";
import { isSamePath, setting } from "../scene/tables.js";
import { bakedIndex } from "../scene/windows.js";
import { state } from "../state.js";
import { adviceOn } from "./remedies.js";

/** An edit that misses by less than this many times its tolerance is close. */
const CLOSE = 1.5;

/** @type {(title: string, text?: string) => Verdict} */
const pending = (title, text = "") => ({ tone: "none", title, text, advice: [] });

/** The edit that stopped the bake, if the error names one or its window. */
export function faultyEdit() {
  const { bake } = state.status;
  const path = bake.current && bake.error ? bake.remarks[0].path : [];
  return unmutedEdits().find(
    (listed) => isSamePath(listed.path, path) || isSamePath(listed.path.slice(0, 2), path),
  );
}

/** @type {(listed: ListedEdit) => Verdict} */
export function verdictOf(listed) {
  const { edit, path, window, number } = listed;
  const { bake } = state.status;
  const saved = state.scene.tables.window?.[window]?.edit;
  if (edit.mute) return pending("Muted", "It stays in the scene, and out of the bake.");
  if (!bake.current || !saved?.[number] || saved[number].mute || bake.phase === "cancelled")
    return pending("Not baked yet");
  if (bake.phase === "running") return pending("Baking…");
  if (!bake.report) {
    const faulty = faultyEdit();
    if (!isSamePath(faulty?.path ?? null, path))
      return pending("Not baked", faulty && `The bake stopped at ${titleOf(faulty.edit)}.`);
    const { text, remedies } = adviceOn(bake.remarks[0], listed);
    const advice = [{ text, remedies: { ...remedies, "Mute it": () => setting(path, { mute: true }) } }];
    return { tone: "short", title: "Cannot be baked", text: "", advice };
  }

  const report = bake.report.windows[bakedIndex(window)];
  const own = report.edits[saved.slice(0, number).filter(({ mute }) => !mute).length];
  const isMet = own.verdict === "met";
  // A window's fixes belong to its edits that fall short, if it has any.
  const isBlameless = isMet && report.edits.some(({ verdict }) => verdict !== "met");
  const remarks = [...(isBlameless ? [] : bake.fixes), ...bake.remarks].filter((remark) =>
    [path, path.slice(0, 2)].some((one) => isSamePath(one, remark.path)),
  );
  if (isMet && remarks.some(({ code }) => code === "already_met")) {
    return pending("Nothing to do", "The liquid does this already.");
  }
  const all = remarks.map((remark) => adviceOn(remark, listed));
  const advice = all.filter(({ text }, index) => all.findIndex((other) => other.text === text) === index);
  const text =
    traitsOf(edit).result(own) + (report.aim?.met ? " It works over the whole range of the aim." : "");
  if (isMet)
    return advice.length > 0
      ? { tone: "rough", title: "Met, with problems", text, advice }
      : { tone: "met", title: "Met", text, advice };
  if (own.verdict === "broken") return { tone: "short", title: "Made worse", text, advice };
  const isClose = own.miss <= CLOSE * own.tolerance;
  return { tone: isClose ? "rough" : "short", title: isClose ? "Close" : "Falls short", text, advice };
}
