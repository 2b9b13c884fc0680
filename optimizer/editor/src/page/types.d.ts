/** Three numbers, or as a 2D scene writes them, two. */
type Vector = number[];
type Quaternion = { axis: Vector; w: number };
type Corners = { min: Vector; max: Vector };
type Pixel = { x: number; y: number };

type Ray = { origin: Vector; direction: Vector };

type Path = (string | number)[];
/** Null removes the value. The index after a list's end appends. */
type Change = { path: Path; value: unknown };

type Rotation = number | Vector | { axis: Vector; degrees: number };
type Placing = { translate?: Vector; rotate?: Rotation; scale?: number | Vector };
type Rod = { from: Vector; to: Vector; radius: number };
type Shape = Placing & {
  box?: Corners;
  sphere?: { center: Vector; radius: number };
  capsule?: Rod;
  cylinder?: Rod;
  container?: Corners & { thickness?: number };
  mesh?: string;
  node?: string | string[];
  pose?: { clip: string; time?: number };
};
/** Nine numbers for each triangle, in both arrays. */
type Geometry = { corners: Float32Array; normals: Float32Array; bounds: Corners; volume: number };
type SceneObject = Shape & { velocity?: Vector; particles?: string; solid?: boolean; motion?: unknown[] };
type Emitter = {
  position: Vector;
  velocity: Vector;
  radius: number;
  start?: number;
  stop?: number;
  scatter?: number;
};
type ObjectKind = "fluid" | "emitter" | "drain" | "obstacle";
type Waypoint = { step: number; at: Vector };
type Edit = Placing & {
  kind: string;
  name?: string;
  mute?: boolean;
  from_edit?: string;
  moves_with?: number;
  swirl?: Rotation;
  step?: number;
  since?: number;
  select_step?: number;
  weight?: number;
  select?: Shape;
  pivot?: Vector;
  points?: Waypoint[];
  velocity?: Vector;
  add?: Vector;
  region?: Shape;
  image?: string;
  foreground?: string;
  text?: string;
  font?: string;
  depth?: number;
  within?: Corners;
  target?: Shape;
  fit?: boolean;
};
type SceneWindow = Partial<Corners> & {
  steps?: number | string;
  spacing?: number;
  replay?: string;
  drag?: boolean;
  settle?: number;
  aim?: Corners;
  edit: Edit[];
};
/** The scene as its file has it, but with every list present. */
type Tables = {
  simulation: {
    dt: number;
    steps: number;
    particle_radius: number;
    gravity: Vector;
    domain: Corners;
    viscosity?: number;
  };
  fluid: SceneObject[];
  emitter: Emitter[];
  drain: SceneObject[];
  obstacle: SceneObject[];
  window: SceneWindow[];
  bake?: { iterations?: number };
};
/** An edit, and where it is in the scene. */
type ListedEdit = { edit: Edit; window: number; number: number; path: Path };
type Scene = {
  version: number;
  name: string;
  template: string;
  text: string;
  dimension: number;
  dt: number;
  steps: number;
  particleRadius: number;
  gravity: number;
  up: Vector;
  domain: Corners;
  /** `earliest` is the first step at which a window may open. Its aim moves the obstacles with those indices. */
  windows: { earliest?: number; aimedObstacles?: number[] }[];
  /** An edit fewer steps than this after a window is baked together with it, and selects from the same flow. */
  leastGap: number;
  tables: Tables;
  meshes: { mesh: string; node: Shape["node"] | null; id: string }[];
  /** Twelve numbers for each step of each motion: three axes and an origin. */
  poses: { obstacle: number[][][]; emitter: number[][][] };
};

/** The steps of one run that the server has frames for. The routes call it a `reel`. */
type FrameRange = { id: number; first: number; end: number; error: string | null; fault: Remark | null };
type BakedWindow = Corners & {
  nodes: Vector;
  start: number;
  end: number;
  peak: number;
  source: FrameRange | null;
};
type EditReport = {
  verdict: "met" | "short" | "broken";
  summary: string;
  miss: number;
  tolerance: number;
  unit: string;
  measure: string;
  error_before: number;
  error_after: number;
  share?: number;
  overlap?: number;
};
type WindowReport = {
  error_left: number | null;
  met: boolean;
  aim?: { met: boolean };
  edits: EditReport[];
};
/** A diagnostic. `path` leads to the table that it is about, and `text` is its message. */
type Remark = {
  code: string;
  path: Path;
  text: string;
  values: Record<string, any>;
  change?: { key: string; value: unknown };
};
/** What a bake chose for the edit at `path`: its particles, and the volume that its figure was given. */
type EditChoice = { path: Path; ids: number[]; volume: number | null };
/** Something wrong in plain words, and a button for each way to put it right. */
type Advice = { text: string; remedies: Record<string, () => Change[]> };
type Verdict = { tone: "met" | "rough" | "short" | "none"; title: string; text: string; advice: Advice[] };
type BakeReport = {
  success: boolean;
  seconds: number;
  backend: string;
  template_bytes: number;
  warnings: string[];
  windows: WindowReport[];
};
type Bake = {
  id: number;
  phase: "idle" | "running" | "done" | "cancelled" | "failed";
  /** Whether the bake is of the current version of the scene. */
  current: boolean;
  saved: boolean;
  task: string;
  shareDone: number;
  history: number[];
  /** Its error, or its warnings. */
  remarks: Remark[];
  /** Why its windows are not met. */
  fixes: Remark[];
  report: BakeReport | null;
  error: string | null;
};
type Status = {
  revision: number;
  document: {
    version: number;
    unsaved: boolean;
    canUndo: boolean;
    canRedo: boolean;
    conflict: string | null;
  };
  baseline: FrameRange;
  remarks: Remark[];
  /** Why the baseline stopped. */
  fault: Remark | null;
  bake: Bake;
  result: {
    reel: FrameRange;
    bake: number;
    draft: boolean;
    current: boolean;
    aim: Vector;
    windows: BakedWindow[];
  } | null;
};

type Frame = {
  rangeId: number;
  step: number;
  /** The number of particles before thinning; `count` is the number after. */
  total: number;
  count: number;
  /** Five words a particle, seen in two ways: x, y, z and speed, then the id. */
  floats: Float32Array<ArrayBuffer>;
  words: Uint32Array;
  /** A position and an acceleration each. */
  arrows: Float32Array;
  /** In 3D, the ellipsoid of each particle, as `splats.rs` packs it. */
  splats: Int16Array;
  /** The radius to draw with. It is larger than a particle's if the frame was thinned. */
  radius: number;
};

type Run = "before" | "after";
type Mode = "edits" | "scene";
type EditTool = "move" | "pathline" | "velocity" | "shape" | "land-in" | "keep-in" | "keep-out";
type Tool = EditTool | "select" | "fluid" | "emitter" | "cup" | "obstacle" | "drain";
/** A drag: what the scene would be if the pointer were let go here. */
type Gesture = (pointer: Pixel) => Change[];
type Handle = {
  name: string;
  at: Vector;
  look: "grip" | "dot" | "square" | "turn" | "axis" | "foot" | "aim";
  color: string;
  /** Where a line to the handle starts. */
  stem?: Vector;
  begin: (pointer: Pixel) => Gesture;
};
type OwnedHandle = Handle & { owner: Path };
/** A shape for the GPU to draw. `matrix` has three axes and an origin. */
type Solid = {
  look: "solid" | "glass" | "drain" | "target" | "selection" | "liquid";
  geometry: Geometry;
  matrix: number[];
  center: Vector;
  strength: number;
};
/** What every shader is told. `fast` is the speed at which liquid is drawn white. */
type View = ReturnType<import("./view/camera.js").Camera["uniforms"]> & {
  low: Vector;
  high: Vector;
  fast: number;
};
