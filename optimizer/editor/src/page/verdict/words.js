// The server words its messages for someone with the scene's text open. These are the same for an artist.

/** The first pattern that matches replaces the whole message. @type {[RegExp, string][]} */
const SENTENCES = [
  [
    /selects no particle at step (\d+).*no liquid in the scene/,
    "There is no liquid in the scene at step $1.",
  ],
  [/selects no particle at step (\d+)/, "There is no liquid in its selection at step $1."],
  [/no window can be proposed/, "No liquid ever comes here, so there is nothing to steer."],
  [
    /takes that of the edit before it/,
    "Its selection is dry now, so it takes the liquid of the edit before it.",
  ],
  [/enlarged to reach the nearest/, "Its window held too little liquid, and was enlarged."],
  [/does this already/, "The liquid does this already, so there is nothing to bake."],
  [/baseline meets this edit/, "The liquid did this by itself, and the forces for another edit undo it."],
  [
    /(\d+)% of this edit's targets are in an obstacle/,
    "$1% of the target is inside a solid or beyond the walls.",
  ],
  [/(\d+)% of this edit's liquid is never inside/, "$1% of its liquid never passes through its window."],
  [/forces throw (\d+) particles/, "The forces tear the liquid into spray."],
  [/has no liquid; add/, "A scene needs some liquid or an emitter. Add another before you remove this one."],
  [
    /is (\d+), but the run ends at step (\d+)/,
    "There is a keyframe at step $1, so the run cannot end at step $2.",
  ],
  [/is 0, the start/, "No force can change the start. Choose a later step."],
  [/pathline's steps all rise/, "The points of a path must stay in order."],
  [/opens the window too late/, "A window must open before its first keyframe."],
  [/no room for this liquid/, "There is no room for it: it is all inside solids, walls or other liquid."],
  [
    /too small or thin to hold a particle/,
    "It is too small to hold any liquid. Enlarge it, or raise the world's detail.",
  ],
  [/has no room inside walls/, "That cup is too small to hold anything."],
  [
    /nodes.*over the limit/,
    "That window is too large for forces so fine. Make it smaller or shorter, or its cells larger.",
  ],
  [
    /(would take up to|would pour|emitters pass the limit)/,
    "That is more liquid than can be simulated. Lower the world's detail, or add a drain.",
  ],
  [
    /simulation blew up at step (\d+)/,
    "The liquid became too fast to simulate at step $1. Slow it down, or give it more room.",
  ],
  [
    /gravity alone moves a particle/,
    "Each step is too long for liquid this fine. Shorten the step, or lower the world's detail.",
  ],
  [
    /each step is cut into (\d+)/,
    "Liquid this fine or deep needs each step solved $1 times, so it simulates more slowly.",
  ],
  [/too fast to collide reliably/, "Some of the liquid is so fast that it may pass through other liquid."],
];

/** What the inspector calls each key. @type {Record<string, string>} */
const LABELS = {
  particle_radius: "the particle size",
  dt: "the step length",
  select: "the selection",
  select_step: "the step of the selection",
  since: "the start of the hold",
  step: "the step",
  steps: "the length",
  spacing: "the cell size",
  translate: "the move",
  rotate: "the turn",
  within: "the image's box",
  min: "the low corner",
  max: "the high corner",
  from_edit: "its link to an earlier edit",
  stop: "last step",
  start: "the first step",
};

/** A whole sentence, with no file, line or key. @type {(message: string) => string} */
export function plain(message) {
  const text = message
    .split("\n")[0]
    .replace(/^.*?\.toml(:\d+:\d+)?: /i, "")
    .replace(/^.*?:\d+:\d+: /, "");
  for (const [pattern, sentence] of SENTENCES) {
    const match = pattern.exec(text);
    if (match) return sentence.replace(/\$(\d)/g, (_, group) => match[group]);
  }
  const clauses = text
    .split(/;\s|,? or (?=set `)/)
    .filter((clause, index) => index === 0 || !/`\w+ = /.test(clause));
  const words = clauses
    .join("; ")
    .replace(/ in \[\w+\]/g, "")
    .replace(/\[\[([\w.]+)\]\]/g, "$1")
    .replace(/((?:its|their|a|each|'s) )?`(\w+)[^`]*`/g, (_, owner, key) => {
      const label = LABELS[key] ?? `the ${key.replaceAll("_", " ")}`;
      return owner ? owner + label.replace(/^the /, "") : label;
    })
    .replaceAll("the domain", "the world");
  // A message may begin with the name of a file, which keeps its case.
  const sentence = /^\S+\.\w/.test(words) ? words : words.charAt(0).toUpperCase() + words.slice(1);
  return /[.?]$/.test(sentence) ? sentence : `${sentence}.`;
}
