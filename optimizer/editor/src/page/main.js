// Starts the page.

import { catchUp, visit } from "./actions.js";
import { mountBake } from "./panels/bake.js";
import { find } from "./panels/dom.js";
import { mountInspector } from "./panels/inspector.js";
import { mountKeys } from "./panels/keys.js";
import { mountNotices, notice } from "./panels/notices.js";
import { advancePlayback, mountTimeline } from "./panels/timeline.js";
import { mountToolbar } from "./panels/toolbar.js";
import { accept, followServer, requestJson } from "./server.js";
import { onRefresh, refresh, state } from "./state.js";
import { Pane } from "./view/pane.js";

function mountPanes() {
  const panes = [new Pane("before"), new Pane("after")];
  new ResizeObserver(() => refresh()).observe(find("#panes", HTMLElement));
  onRefresh(() => {
    advancePlayback();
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
  await accept(await requestJson("status?after=0"));
  [mountPanes, mountToolbar, mountTimeline, mountInspector, mountBake, mountNotices, mountKeys].forEach(
    (mount) => mount(),
  );
  if (state.scene.windows.length > 0) visit({ window: 0, edit: 0 });
  refresh();
  followServer(catchUp);
} catch (error) {
  document.body.classList.add("failed");
  find("#notices", HTMLElement).append(
    notice("error", "The editor cannot start", error instanceof Error ? error.message : `${error}`),
  );
}
