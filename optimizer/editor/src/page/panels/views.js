// What the view shows, and from where.

import { onRefresh, refresh, state } from "../state.js";
import { addHostFrames } from "../tools/files.js";
import { button, find, input } from "./dom.js";

const VIEWS = /** @type {const} */ (["before", "after", "both"]);
const ANGLES = /** @type {const} */ (["perspective", "front", "side", "top"]);
const LAYERS = /** @type {const} */ (["overlays", "forces", "ghost", "host"]);
const TIMINGS = /** @type {const} */ (["stride", "offset"]);

export function mountViews() {
  for (const view of VIEWS) button(`#view-${view}`).onclick = () => refresh({ view });
  for (const angle of [...ANGLES, "fit"]) {
    button(`#look-${angle}`).onclick = () => {
      state.camera.lookFrom(ANGLES.find((one) => one === angle) ?? state.camera.angle);
      refresh();
    };
  }
  const chooser = input("#host-files");
  for (const layer of LAYERS) {
    button(`#show-${layer}`).onclick = () =>
      layer === "host" && state.host.frames.size === 0
        ? chooser.click()
        : refresh({ shows: { ...state.shows, [layer]: !state.shows[layer] } });
  }
  chooser.onchange = () => {
    addHostFrames([...(chooser.files ?? [])]);
    chooser.value = "";
  };
  for (const key of TIMINGS) {
    const field = input(`#host-${key}`);
    field.oninput = () =>
      field.validity.valid && refresh({ host: { ...state.host, [key]: field.valueAsNumber } });
  }
  button("#host-clear").onclick = () => refresh({ host: { ...state.host, frames: new Map() } });
  onRefresh(paint);
}

function paint() {
  const { camera, shows, host } = state;
  for (const view of VIEWS) button(`#view-${view}`).ariaPressed = `${state.view === view}`;
  for (const angle of ANGLES) {
    Object.assign(button(`#look-${angle}`), {
      ariaPressed: `${camera.angle === angle}`,
      hidden: camera.isFlat,
    });
  }
  for (const layer of LAYERS)
    button(`#show-${layer}`).ariaPressed = `${shows[layer] && (layer !== "host" || host.frames.size > 0)}`;
  find("#host", HTMLElement).hidden = host.frames.size === 0 || !shows.host || !shows.overlays;
  for (const key of TIMINGS) {
    if (document.activeElement !== input(`#host-${key}`)) input(`#host-${key}`).value = `${host[key]}`;
  }
}
