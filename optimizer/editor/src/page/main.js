// Starts the page.

import { catchUp, visit } from "./actions.js";
import { mountBake } from "./panels/bake.js";
import { button, find } from "./panels/dom.js";
import { mountInspector } from "./panels/inspector.js";
import { mountKeys } from "./panels/keys.js";
import { mountNotices, notice } from "./panels/notices.js";
import { advancePlayback, mountPlayback } from "./panels/playback.js";
import { mountTimeline } from "./panels/timeline.js";
import { mountToolbar } from "./panels/toolbar.js";
import { mountViews } from "./panels/views.js";
import { chooseScene } from "./panels/welcome.js";
import { unmutedEdits } from "./scene/edits.js";
import { accept, followServer, requestJson } from "./server.js";
import { onRefresh, refresh, state } from "./state.js";
import { saveAnimation } from "./view/animation.js";
import { Pane } from "./view/pane.js";

function mountPanes() {
  const panes = [new Pane("before"), new Pane("after")];
  new ResizeObserver(() => refresh()).observe(find("#panes", HTMLElement));
  button("#save-animation").onclick = () => saveAnimation(panes.filter((pane) => pane.isShown));
  onRefresh(() => {
    advancePlayback();
    button("#save-animation").disabled =
      !state.connected || state.task !== null || state.status.bake.phase === "running";
    panes.forEach((pane) => (pane.element.hidden = !pane.isShown));
    const shown = panes.filter((pane) => pane.isShown);
    const { clientWidth, clientHeight } = shown[0].element;
    if (clientWidth !== state.camera.width || clientHeight !== state.camera.height) {
      state.camera.resize(Math.max(clientWidth, 1), Math.max(clientHeight, 1));
    }
    shown.forEach((pane) => pane.draw());
  });
}

try {
  await chooseScene();
  await accept(await requestJson("status?after=0"));
  const mounts = [
    mountToolbar,
    mountViews,
    mountTimeline,
    mountPanes,
    mountPlayback,
    mountInspector,
    mountBake,
  ];
  [...mounts, mountNotices, mountKeys].forEach((mount) => mount());
  refresh({ aim: state.status.result?.aim ?? state.aim });
  const [first] = unmutedEdits();
  if (first) visit(first.path);
  catchUp();
  followServer(catchUp);
} catch (error) {
  document.body.classList.add("failed");
  find("#notices", HTMLElement).append(
    notice("error", "The editor cannot start", error instanceof Error ? error.message : `${error}`),
  );
}
