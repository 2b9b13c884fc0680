// Draws a frame's liquid among the scene's solids, and only when something about them has changed.

import { idOf } from "../frames.js";
import { tintedSelections } from "../scene/selection.js";
import { refresh, state } from "../state.js";
import { distance } from "../vector.js";
import { DeepLiquid } from "./deep-liquid.js";
import { FlatLiquid } from "./flat-liquid.js";
import { Particles, drawToCanvas } from "./gpu.js";
import { Scenery } from "./scenery.js";
import { ChangeDetector } from "../change-detector.js";

export class Renderer {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { antialias: false, preserveDrawingBuffer: true });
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

  /** @param {Frame | null} frame */
  draw(frame) {
    const { gl, resources } = this;
    const { scene, scenery, camera } = state;
    const { min: low, max: high } = scene.domain;
    const view = {
      ...camera.uniforms(),
      low,
      high,
      fast: Math.sqrt(scene.gravity * distance(low, high)) || 1e30,
    };
    const tinted = tintedSelections();
    const inputs = [JSON.stringify(view), gl.canvas.width, gl.canvas.height, scenery, frame, ...tinted];
    if (gl.isContextLost() || !resources.drawnView.changed(inputs)) return;

    if (resources.uploadedScenery.changed([scenery])) resources.scenery.upload(scene, scenery);
    if (frame && resources.uploadedFrame.changed([frame, ...tinted])) {
      const ids = new Set(tinted.flatMap((selection) => selection.ids));
      resources.particles.upload(
        frame,
        new Float32Array(frame.count).map((_, row) => Number(ids.has(idOf(frame, row)))),
      );
    }
    const step = frame?.step ?? 0;
    drawToCanvas(gl);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.disable(gl.DEPTH_TEST);
    resources.scenery.draw(view, step, ["floor"]);
    if (camera.isFlat) {
      if (frame) (resources.flat ??= new FlatLiquid(gl)).draw(view, resources.particles);
      resources.scenery.draw(view, step, ["drain", "solid"]);
      return;
    }
    gl.enable(gl.DEPTH_TEST);
    resources.scenery.draw(view, step, ["solid"]);
    if (frame) (resources.deep ??= new DeepLiquid(gl)).draw(view, resources.particles);
    gl.depthMask(false);
    resources.scenery.draw(view, step, ["glass", "drain"]);
    gl.depthMask(true);
  }
}

/** The GPU objects, which must be made again if the context is lost. @param {WebGL2RenderingContext} gl */
function createResources(gl) {
  if (!gl.getExtension("EXT_color_buffer_float")) {
    throw new Error(
      "This browser cannot draw to floating-point textures. Update its graphics driver, or use another browser.",
    );
  }
  return {
    scenery: new Scenery(gl),
    particles: new Particles(gl),
    flat: /** @type {FlatLiquid | null} */ (null),
    deep: /** @type {DeepLiquid | null} */ (null),
    drawnView: new ChangeDetector(),
    uploadedScenery: new ChangeDetector(),
    uploadedFrame: new ChangeDetector(),
  };
}
