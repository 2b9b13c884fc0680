// Draws a frame's liquid among the scene's solids, and only when something about them has changed.

import { ChangeDetector } from "../change-detector.js";
import { idOf } from "../frames.js";
import { activeEdit } from "../scene/edits.js";
import { selectionOf } from "../scene/selection.js";
import { tables } from "../scene/tables.js";
import { isLoop } from "../scene/windows.js";
import { refresh, state } from "../state.js";
import { distance } from "../vector.js";
import { DeepLiquid } from "./deep-liquid.js";
import { FlatLiquid } from "./flat-liquid.js";
import { Particles, drawToCanvas } from "./gpu.js";
import { HostDots, hostFrameAt } from "./host-dots.js";
import { Room } from "./room.js";
import { Solids, solidsAt } from "./solids.js";

export class Renderer {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
    if (!gl)
      throw new Error("This browser has no WebGL 2. Turn on hardware acceleration, or use another browser.");
    this.gl = gl;
    this.resources = createResources(gl);
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => {
      this.resources = createResources(gl);
      refresh();
    });
  }

  /** @param {Frame | null} frame @param {Frame | null} ghost the same step with no forces @param {Run} run */
  draw(frame, ghost, run) {
    const { gl, resources } = this;
    const { scene, camera } = state;
    const { min: low, max: high } = scene.domain;
    const view = {
      ...camera.uniforms(),
      low,
      high,
      fast: Math.sqrt(scene.gravity * distance(low, high)) || 1e30,
    };
    const [tinted, solids, host] = [
      tintedSelection(),
      solidsAt(frame?.step ?? 0, run),
      hostFrameAt(frame?.step ?? 0),
    ];
    const placing = JSON.stringify([
      view,
      solids.map(({ look, matrix, strength }) => [look, matrix, strength]),
    ]);
    const inputs = [
      placing,
      gl.canvas.width,
      gl.canvas.height,
      frame,
      ghost,
      tinted,
      host,
      ...solids.map(({ geometry }) => geometry),
    ];
    if (gl.isContextLost() || !resources.drawnView.changed(inputs)) return;

    const { particles, ghostParticles } = resources;
    if (frame && resources.uploadedFrame.changed([frame, tinted])) {
      const ids = new Set(tinted?.ids);
      particles.upload(
        frame,
        new Float32Array(frame.count).map((_, row) => Number(ids.has(idOf(frame, row)))),
      );
    }
    if (ghost) ghostParticles.upload(ghost, new Float32Array(ghost.count));
    drawToCanvas(gl);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.disable(gl.DEPTH_TEST);
    resources.room.draw(view, solids, particles);
    const liquid = camera.isFlat
      ? (resources.flat ??= new FlatLiquid(gl))
      : (resources.deep ??= new DeepLiquid(gl));
    const [opaque, clear] = [true, false].map((isSolid) =>
      solids.filter(({ look }) => (look === "solid") === isSolid),
    );
    if (!camera.isFlat) {
      gl.enable(gl.DEPTH_TEST);
      resources.solids.draw(view, opaque);
      resources.solids.draw(view, clear, -1);
    }
    if (frame) liquid.draw(view, particles);
    if (ghost) liquid.drawGhost(view, ghostParticles);
    resources.solids.draw(view, camera.isFlat ? [...clear, ...opaque] : clear, camera.isFlat ? 0 : 1);
    if (host) (resources.host ??= new HostDots(gl)).draw(view, host);
  }
}

/** The active edit's liquid. A loop's is all of its stream, which needs no marking. */
function tintedSelection() {
  const own = activeEdit();
  const isShown =
    own?.edit.select && !own.edit.mute && state.shows.overlays && !isLoop(tables().window[own.window]);
  return isShown ? selectionOf(own) : null;
}

/** The GPU objects, which must be made again if the context is lost. @param {WebGL2RenderingContext} gl */
function createResources(gl) {
  if (!gl.getExtension("EXT_color_buffer_float")) {
    throw new Error(
      "This browser cannot draw to floating-point textures. Update its graphics driver, or use another browser.",
    );
  }
  const solids = new Solids(gl);
  return {
    solids,
    room: new Room(gl, solids),
    particles: new Particles(gl),
    ghostParticles: new Particles(gl),
    host: /** @type {HostDots | null} */ (null),
    flat: /** @type {FlatLiquid | null} */ (null),
    deep: /** @type {DeepLiquid | null} */ (null),
    drawnView: new ChangeDetector(),
    uploadedFrame: new ChangeDetector(),
  };
}
