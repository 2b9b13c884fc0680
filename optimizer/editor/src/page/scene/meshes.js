// The triangles of the meshes that the scene names, as their files have them.

import { geometryFrom } from "./triangles.js";

/** @type {Map<string, { id: string, geometry: Geometry }>} */
const loaded = new Map();

/** @type {(shape: { mesh?: string, node?: Shape["node"] | null, pose?: Shape["pose"] | null }) => string} */
const keyOf = ({ mesh, node, pose }) => JSON.stringify([mesh, node ?? null, pose?.clip, pose?.time]);

/** @type {(meshes: Scene["meshes"], fetchMesh: (id: string) => Promise<Response>) => Promise<void>} */
export async function loadMeshes(meshes, fetchMesh) {
  for (const named of meshes) {
    if (loaded.get(keyOf(named))?.id === named.id) continue;
    // A muted edit may name a file that cannot be read. It is then not drawn.
    const response = await fetchMesh(named.id).catch(() => null);
    const corners = response && new Float32Array(await response.arrayBuffer());
    if (corners) loaded.set(keyOf(named), { id: named.id, geometry: geometryFrom(corners) });
  }
}

/** It is empty until the server has taken a change that names the mesh. @type {(shape: Shape) => Geometry} */
export const meshOf = (shape) => loaded.get(keyOf(shape))?.geometry ?? geometryFrom(new Float32Array());
