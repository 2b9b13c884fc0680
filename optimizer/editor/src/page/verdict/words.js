// The server words its messages for someone with the scene's text open. These are the same for an artist.

/** @type {(share: number) => string} */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @type {(count: number) => string} */
export const drops = (count) =>
  `${count === 0 ? "no" : count.toLocaleString("en")} drop${count === 1 ? "" : "s"}`;

/** A sentence for each code whose own message would not suit. @type {Record<string, (values: Remark["values"], titleOf: (path: Path) => string) => string>} */
export const SENTENCES = {
  aim_too_wide: () => "It does not work over all of the aim's range.",
  already_met: () => "The liquid does this already, so there is nothing to bake.",
  blew_up: ({ step }) =>
    `The liquid became too fast to simulate at step ${step}. Slow it down, or give it more room.`,
  blocked: ({ share }) => `${percent(share)} of the target is inside a solid or beyond the walls.`,
  broken: () => "The liquid did this by itself, and the forces for another edit undo it.",
  compressed: ({ share }) =>
    `The liquid loses ${percent(share)} of its volume under pressure, and may bounce.`,
  conflict: () => "Another edit keeps liquid out of where this one wants it. Move one of them.",
  container_too_small: () => "That cup is too small to hold anything.",
  emitter_in_solid: () => "It is inside a solid, so its liquid cannot come out. Move it to the surface.",
  fast_liquid: () => "Some of the liquid is so fast that it may pass through other liquid.",
  fluid_has_no_room: () => "There is no room for it: it is all inside solids, walls or other liquid.",
  fluid_too_small: () => "It is too small to hold any liquid. Enlarge it, or raise the world's detail.",
  keyframe_after_end: ({ step, steps }) =>
    `There is a keyframe at step ${step}, so the run cannot end at step ${steps}.`,
  keyframe_at_start: () => "No force can change the start. Choose a later step.",
  leaves_early: ({ particles }) => `${drops(particles)} spill before the forces start. Start them earlier.`,
  mesh_open_below: () => "It is open below, and liquid starts inside it.",
  needs_drag: () => "Forces alone cannot calm the liquid.",
  no_liquid: () => "A scene needs some liquid or an emitter. Add another before you remove this one.",
  nothing_selected: ({ step, nearest }) =>
    `There is no liquid in ${nearest ? "its selection" : "the scene"} at step ${step}.`,
  nothing_to_steer: () => "No liquid ever comes here, so there is nothing to steer.",
  out_of_reach: ({ share }) => `${percent(share)} of its liquid never passes through its window.`,
  overfilled: ({ step }) => `It pours into a full space from step ${step}. Stop it sooner, or add a drain.`,
  path_out_of_order: () => "The points of a path must stay in order.",
  selection_inherited: () => "Its selection is dry now, so it takes the liquid of the edit before it.",
  settle_interferes: () => "Settling pulls the liquid back while a later edit leads it on.",
  spray: () => "The forces tear the liquid into spray.",
  step_too_long: () =>
    "Each step is too long for liquid this fine. Shorten the step, or lower the world's detail.",
  still_spills: ({ particles, obstacle }, titleOf) =>
    `${drops(particles)} still spill from ${titleOf(obstacle)}.`,
  substeps_chosen: ({ substeps }) =>
    `Liquid this fine or deep needs each step solved ${substeps} times, so it simulates more slowly.`,
  surplus: ({ particles }) => `${drops(particles)} more than the shape holds cling to it or hang beside it.`,
  surroundings: () => "The liquid around its window gets in the way.",
  too_coarse: () => "The forces are too coarse for this much detail.",
  too_fast: () => "Liquid cannot go this fast.",
  too_few_substeps: () => "Each step is too long for liquid this fine or deep, so it may bounce.",
  too_little_liquid: () => "There is too little liquid to fill this shape.",
  too_little_time: () => "There is too little time for a move this far.",
  too_long: () => "The forces start so early that their effect gets lost.",
  too_many_nodes: () =>
    "That window is too large for forces so fine. Make it smaller or shorter, or its cells larger.",
  too_many_particles: () =>
    "That is more liquid than can be simulated. Lower the world's detail, or add a drain.",
  too_much_liquid: () => "There is too much liquid for a shape of this size.",
  too_small: () => "The shape holds too few drops to be seen. Enlarge it, or raise the world's detail.",
  too_thin: () => "Part of the shape is under two drops thick. Thicken it, or raise the world's detail.",
  unfinished: () => "It was still improving when the bake ended.",
  unknown: () => "No cause was found. Ask for less, or at another step.",
  volume_changed: () => "Liquid cannot be squeezed or expanded.",
  window_enlarged: () => "Its window held too little liquid, and was enlarged.",
  window_opens_late: () => "A window must open before its first keyframe.",
};

/** What the inspector calls each key. @type {Record<string, string>} */
const LABELS = {
  particle_radius: "particle size",
  dt: "step length",
  select: "selection",
  select_step: "step of the selection",
  since: "start of the hold",
  step: "step",
  steps: "length",
  spacing: "cell size",
  translate: "move",
  rotate: "turn",
  within: "image's box",
  min: "low corner",
  max: "high corner",
  from_edit: "its link to an earlier edit",
  stop: "last step",
  start: "first step",
};

/** A whole sentence. Other codes keep their message, with the inspector's labels for the keys in backticks. @type {(remark: Remark, titleOf?: (path: Path) => string) => string} */
export function plain({ code, values, text }, titleOf = (/** @type {Path} */ path) => `the ${path[0]}`) {
  if (code in SENTENCES) return SENTENCES[code](values, titleOf);
  const words = text
    .split("`")
    .map((part, index) => (index % 2 === 1 ? (LABELS[part] ?? part.replaceAll("_", " ")) : part))
    .join("");
  // The name of a file keeps its case.
  const sentence = values.file ? words : words.charAt(0).toUpperCase() + words.slice(1);
  return ".?".includes(sentence.slice(-1)) ? sentence : `${sentence}.`;
}
