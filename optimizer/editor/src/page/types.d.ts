/** Three numbers, or as a 2D scene writes them, two. */
type Vector = number[];
type Quaternion = { axis: Vector; w: number };
type Corners = { min: Vector; max: Vector };
type Pixel = { x: number; y: number };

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
  /** Of a mesh, once placed. The server adds it. */
  bounds?: Corners;
};
type Waypoint = { step: number; at: Vector };
type Edit = Placing & {
  kind: "transform" | "pathline" | "velocity" | "keep_out" | "keep_in" | "land_in" | "density";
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
  within?: Corners;
  target?: Shape;
  fit?: boolean;
};
type SceneWindow = Partial<Corners> & {
  steps?: number | string;
  spacing?: number;
  replay?: string;
  edit: Edit[];
  /** The first step at which it may open. The server adds it. */
  earliest?: number;
};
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
  windows: SceneWindow[];
};
type SceneryItem = { look: "floor" | "solid" | "glass" | "drain"; corners: number[]; poses: number[][] };

/** The steps of one run that the server has frames for. The routes call it a `reel`. */
type FrameRange = { id: number; first: number; end: number; error: string | null };
type BakedWindow = Corners & {
  nodes: Vector;
  start: number;
  end: number;
  peak: number;
  source: FrameRange | null;
};
type BakeReport = {
  success: boolean;
  seconds: number;
  backend: string;
  template_bytes: number;
  warnings: string[];
  windows: { error_left: number | null; advice: string[] }[];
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
  warnings: string[];
  bake: Bake;
  result: { reel: FrameRange; bake: number; draft: boolean; current: boolean; windows: BakedWindow[] } | null;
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
  /** The radius to draw with. It is larger than a particle's if the frame was thinned. */
  radius: number;
};

type Run = "before" | "after";
type Tool = "move" | "pathline" | "keep-out" | "image";
/** Which window, and which of its edits, is being worked on. */
type Active = { window: number; edit: number | null };
/** A drag: what the scene would be if the pointer were let go here. */
type Gesture = (pointer: Pixel) => Change[];
type Handle = {
  name: string;
  at: Vector;
  look: "grip" | "dot" | "square" | "turn" | "axis";
  color: string;
  /** Where a line to the handle starts. */
  stem?: Vector;
  begin: (pointer: Pixel) => Gesture;
};
/** What every shader is told. `fast` is the speed at which liquid is drawn white. */
type View = ReturnType<import("./view/camera.js").Camera["uniforms"]> & {
  low: Vector;
  high: Vector;
  fast: number;
};
