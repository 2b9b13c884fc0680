// Errors and warnings, shown over the view with buttons to resolve them.

import { downloadScene, reload } from "../actions.js";
import { ChangeDetector } from "../change-detector.js";
import { allObjects, objectTitle } from "../scene/objects.js";
import { isSamePath } from "../scene/tables.js";
import { onRefresh, refresh, state } from "../state.js";
import { plain } from "../verdict/words.js";
import { find, make } from "./dom.js";

const shown = new ChangeDetector();

/** @type {(severity: "error" | "warning", title: string, detail: string, ways?: Record<string, () => void>) => HTMLElement} */
export function notice(severity, title, detail, ways = {}) {
  const [message, ...quoted] = detail.split("\n");
  const text = make("div", {}, make("strong", {}, title), make("p", {}, message));
  if (quoted.length > 0) text.append(make("pre", {}, quoted.join("\n")));
  const buttons = Object.entries(ways).map(([label, onclick]) => make("button", { onclick }, label));
  return make("div", { className: `notice ${severity}`, role: "alert" }, text, ...buttons);
}

/** @type {(path: Path) => string} */
const stoppedBy = (path) =>
  allObjects().some((object) => isSamePath(object.path, path))
    ? `${objectTitle(path)} stopped the simulation`
    : "The simulation stopped";

export function mountNotices() {
  onRefresh(() => {
    const { connected, refusal, scene, status, task } = state;
    const { conflict, unsaved } = status.document;
    const failure = status.fault ?? status.result?.reel.fault;
    if (!shown.changed([connected, refusal, conflict, unsaved, failure?.text, task])) return;
    /** @type {Record<string, () => void>} */
    const rescue = unsaved ? { "Download mine": downloadScene } : {};
    const notices = [
      !connected &&
        notice(
          "error",
          "Spillway is no longer running",
          "Start spillway edit again, and open the address that it prints.",
          rescue,
        ),
      connected &&
        conflict &&
        notice(
          "warning",
          `${scene.name} has changed on disk`,
          conflict,
          unsaved ? { ...rescue, "Load the file": reload } : {},
        ),
      task && make("div", { className: "notice task" }, task.title, make("progress", { value: task.share })),
      failure && notice("error", stoppedBy(failure.path), plain(failure)),
      refusal && notice("error", "That did not work", refusal, { Dismiss: () => refresh({ refusal: null }) }),
    ];
    find("#notices", HTMLElement).replaceChildren(...notices.flatMap((element) => element || []));
  });
}
