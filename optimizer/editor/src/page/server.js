// Sends requests, and keeps the page's state in step with the server's.

import { loadMeshes } from "./scene/meshes.js";
import { valueAt } from "./scene/tables.js";
import { refresh, repaint, state } from "./state.js";
import { plain } from "./verdict/words.js";

const POLL_PAUSE_MS = 25;
const RETRY_PAUSE_MS = 1000;

export class Disconnected extends Error {}

/** A request that the server refused. Its message is in the page's words. */
export class Refusal extends Error {
  /** @param {Remark} remark */
  constructor(remark) {
    super(plain(remark));
    this.remark = remark;
  }
}

/** Throws an error if the server refuses. @type {(route: string, body?: BodyInit) => Promise<Response>} */
export async function request(route, body) {
  const options = {
    method: body === undefined ? "GET" : "POST",
    body,
    headers: { "Spillway-Refusal": "json" },
  };
  const response = await fetch(route, options).catch(() => Promise.reject(new Disconnected()));
  if (response.ok) return response;
  const isData = response.headers.get("Content-Type") === "application/json";
  throw isData ? new Refusal(await response.json()) : new Error(await response.text());
}

/** @type {(route: string, body?: BodyInit) => Promise<any>} */
export const requestJson = async (route, body) => (await request(route, body)).json();

/** @param {Status} status */
export async function accept(status) {
  /** @type {Scene | null} */
  const scene = status.document.version === state.scene.version ? null : await requestJson("document");
  if (scene) await loadMeshes(scene.meshes, (id) => request(`mesh?id=${id}`));
  if (status.bake.phase === "done" && status.bake.id > state.choices.bake) {
    const choices = await requestJson("selections");
    if (choices.bake === status.bake.id) refresh({ choices });
  }
  if (scene && !(scene.version <= state.scene.version)) adopt(scene);
  if (!(status.revision < state.status.revision)) state.status = status;
  state.connected = true;
  repaint();
}

/** @param {Scene} scene */
function adopt(scene) {
  const { active, camera } = state;
  /** @type {(scene: Scene) => string} */
  const axes = ({ dimension, up }) => JSON.stringify([dimension, up]);
  if (axes(scene) !== axes(state.scene)) camera.frame(scene);
  camera.domain = scene.domain;
  refresh({
    scene,
    picked: [],
    dragged: [],
    active: active && valueAt(scene.tables, active) ? active : null,
    step: Math.min(state.step, scene.steps),
  });
}

/** @param {() => void} onNewScene */
export async function followServer(onNewScene) {
  for (;;) {
    try {
      /** @type {Status} */
      const status = await requestJson(`status?after=${state.status.revision}`);
      const isNew = status.document.version > state.scene.version;
      await accept(status);
      if (isNew) onNewScene();
    } catch {
      refresh({ connected: false });
    }
    await new Promise((resume) => setTimeout(resume, state.connected ? POLL_PAUSE_MS : RETRY_PAUSE_MS));
  }
}
