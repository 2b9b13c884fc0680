//! Every key of a scene file. The check for misspelt keys and the JSON Schema both come from here.

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub required: bool,
    pub help: &'static str,
}

/// Groups of keys that share a table.
pub(super) type Keys = &'static [&'static [Key]];

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Number,
    Integer,
    Flag,
    Text,
    Vector,
    Word(&'static [&'static str]),
    Table(Keys),
    List(&'static Kind),
    Either(&'static [Kind]),
    /// A table whose `kind` says which keys it takes.
    Tagged(&'static [(&'static str, Keys)]),
}

use Kind::*;

const fn need(name: &'static str, kind: Kind, help: &'static str) -> Key {
    Key { name, kind, required: true, help }
}

const fn may(name: &'static str, kind: Kind, help: &'static str) -> Key {
    Key { name, kind, required: false, help }
}

pub(super) const SCENE: Kind = Table(&[&[
    need("simulation", Table(&[SIMULATION]), "The liquid's scale, step and material."),
    may("fluid", List(&Table(&[SHAPE, FLUID])), "Liquid at the start."),
    may("emitter", List(&Table(&[EMITTER, MOTION])), "A disc that pours liquid."),
    may("drain", List(&Table(&[SHAPE])), "A shape that removes the liquid inside it."),
    may("obstacle", List(&Table(&[SHAPE, OBSTACLE, MOTION])), "A solid."),
    may("window", List(&Table(&[WINDOW])), "A box of space and time in which forces act."),
    may("bake", Table(&[BAKE]), "How hard to optimize, and how small to make the template."),
]]);

const CORNERS: &[Key] =
    &[need("min", Vector, "The lowest corner."), need("max", Vector, "The highest corner.")];

const ROD: &[Key] = &[
    need("from", Vector, "One end of the axis."),
    need("to", Vector, "The other end of the axis."),
    need("radius", Number, "The distance from the axis to the surface."),
];

const AXIS_ANGLE: Kind =
    Table(&[&[need("axis", Vector, "The axis to turn about."), need("degrees", Number, "Anticlockwise.")]]);
const ROTATE: Key = may(
    "rotate",
    Either(&[Number, Vector, AXIS_ANGLE]),
    "Degrees: one number in 2D; in 3D, about x, then y, then z, or { axis, degrees }.",
);
const TRANSLATE: Key = may("translate", Vector, "A move, made after scaling and rotating.");

const SHAPE: &[Key] = &[
    may("box", Table(&[CORNERS]), "A box."),
    may(
        "sphere",
        Table(&[&[need("center", Vector, "The centre."), need("radius", Number, "The radius.")]]),
        "A sphere, or in 2D a disc.",
    ),
    may("capsule", Table(&[ROD]), "A rod with round ends."),
    may("cylinder", Table(&[ROD]), "A rod with flat ends."),
    may("mesh", Text, "An OBJ, STL, PLY, glTF or GLB file. 3D only."),
    may(
        "scale",
        Either(&[Number, Vector]),
        "About the shape's centre, or a mesh's own origin. Per axis for meshes only.",
    ),
    ROTATE,
    TRANSLATE,
];

const SIMULATION: &[Key] = &[
    need("dt", Number, "Seconds per step."),
    need("steps", Integer, "The length of the run."),
    need("particle_radius", Number, "Half the spacing of particles at rest."),
    may("kernel_radius", Number, "How far particles feel each other: 3 to 6 particle radii. Default: 4."),
    need("gravity", Vector, "Also tells which way is up. Two numbers make the scene 2D."),
    need("domain", Table(&[CORNERS]), "Solid walls around everything."),
    may("iterations", Integer, "Density iterations per step. Default: 5."),
    may("viscosity", Number, "XSPH smoothing per step, 0 to 1. Default: 0.05."),
    may("vorticity", Number, "Vorticity confinement per step, 0 to 1. Default: 0.005."),
    may("artificial_pressure", Number, "Repulsion that keeps particles from clumping, 0 to 1. Default: 0.1."),
    may(
        "surface_tension",
        Number,
        "The pull on a particle at the surface, in multiples of its weight. Default: 0.3.",
    ),
    may(
        "relaxation",
        Number,
        "Softens the density constraint. Under 1, the liquid is stiffer and may churn. Default: 1.",
    ),
    may("seed", Integer, "Picks the slight disorder of seeded and emitted particles. Default: 0."),
];

const FLUID: &[Key] = &[
    may("particles", Text, "Instead of a shape, a PLY, VTK, BGEO or CSV snapshot."),
    may("previous", Text, "An earlier snapshot, to take velocities from if `particles` has none."),
    may("interval", Number, "Seconds from `previous` to `particles`."),
    may("velocity", Vector, "At the start. Added to a snapshot's own."),
];

const EMITTER: &[Key] = &[
    need("position", Vector, "The disc's centre."),
    need("velocity", Vector, "Of the liquid. The disc faces along it."),
    need("radius", Number, "The disc's radius."),
    may("start", Integer, "The first step that pours. Default: 0."),
    may("stop", Integer, "The first step that does not. Default: never."),
];

const OBSTACLE: &[Key] = &[
    may(
        "container",
        Table(&[
            CORNERS,
            &[may(
                "thickness",
                Number,
                "Of its walls, which lie within min and max. Default: two particle radii.",
            )],
        ]),
        "Instead of a shape, a box that is open at the top.",
    ),
    may("hollow", Flag, "Lets liquid start inside a closed mesh. Default: false."),
];

const MOTION: &[Key] = &[
    may(
        "motion",
        List(&Table(&[&[need("step", Integer, "When it is in this pose."), ROTATE, TRANSLATE]])),
        "Poses to move through, at a steady rate from each to the next.",
    ),
    may("pivot", Vector, "The point that `motion` turns about. Default: the centre."),
];

const WINDOW: &[Key] = &[
    may("min", Vector, "The lowest corner. Leave out both corners to have a window proposed."),
    may("max", Vector, "The highest corner."),
    may("spacing", Number, "Between control nodes. Default: about 10 particle radii."),
    may(
        "steps",
        Either(&[Integer, Word(&["trace", "search"])]),
        "How long before its last keyframe the window opens. Default: \"trace\".",
    ),
    may("replay", Word(&["once", "loop"]), "Default: \"once\"."),
    may("kernel", Word(&["spline", "gaussian"]), "How nodes spread their force. Default: \"spline\"."),
    may("keys", Integer, "How many times the field is stored at. Default: one for every three steps."),
    may("weights", Table(&[WEIGHTS]), "Multiply the terms of the objective. Each is 1 by default."),
    may("search", Table(&[SEARCH]), "The range for steps = \"search\", and for `spillway sweep`."),
    need("edit", List(&Tagged(EDITS)), "What the liquid should do."),
];

const WEIGHTS: &[Key] = &[
    may("edit", Number, "Reaching the targets."),
    may("force", Number, "Small forces."),
    may("temporal", Number, "Forces that change slowly."),
    may("spatial", Number, "Forces that are smooth in space."),
    may("buffer", Number, "Leaving the liquid around the window as it was."),
];

const SEARCH: &[Key] = &[
    may("min_steps", Integer, "The fewest steps before the first keyframe. Default: 5."),
    may("max_steps", Integer, "The most steps before the first keyframe. Default: 30."),
    may("size", Flag, "Also try smaller boxes, down to the edit's own. Default: false."),
    may("penalty", Number, "What the largest window's unknowns cost, beside error left. Default: 0.1."),
];

const STEP: Key = need("step", Integer, "The keyframe: the state after this many steps.");
const SELECT: Key =
    need("select", Table(&[SHAPE]), "The particles inside this shape. Those near its centre count most.");
const WEIGHT: Key = may("weight", Number, "Beside the window's other edits of the same sort. Default: 1.");

const EDITS: &[(&str, Keys)] = &[
    (
        "transform",
        &[&[
            STEP,
            SELECT,
            WEIGHT,
            TRANSLATE,
            ROTATE,
            may("scale", Either(&[Number, Vector]), "One factor, or one per axis."),
            may("pivot", Vector, "The point to scale and rotate about. Default: the centre of `select`."),
        ]],
    ),
    (
        "pathline",
        &[&[
            SELECT,
            WEIGHT,
            need(
                "points",
                List(&Table(&[&[STEP, need("at", Vector, "Where the selection should be.")]])),
                "Forward or backward in time. The selection is made at the first.",
            ),
        ]],
    ),
    (
        "velocity",
        &[&[
            STEP,
            SELECT,
            WEIGHT,
            ROTATE,
            may("velocity", Vector, "The velocity to reach, instead of the particles' own."),
            may("scale", Number, "Multiplies the speed."),
            may("add", Vector, "Added after scaling and rotating."),
        ]],
    ),
    (
        "keep_out",
        &[&[
            need("step", Integer, "The region stays dry from the window's start until this step."),
            need("region", Table(&[SHAPE]), "Where no liquid should be. Not a mesh."),
            WEIGHT,
        ]],
    ),
    (
        "density",
        &[&[
            STEP,
            WEIGHT,
            may("image", Text, "A PNG of the shape to take. 2D only."),
            may("within", Table(&[CORNERS]), "Where the image lies. Default: the window."),
            may("target", Table(&[SHAPE]), "Instead of an image, the shape to take."),
            may(
                "select",
                Table(&[SHAPE]),
                "The liquid to shape. Default: all that is in the window at `step`.",
            ),
            may("fit", Flag, "Scale the shape about its centre to hold just that liquid. Default: true."),
        ]],
    ),
];

const BAKE: &[Key] = &[
    may("iterations", Integer, "The most L-BFGS iterations per window. Default: 60."),
    may("ensemble", Integer, "Optimize over this many variations of the scene at once. Default: 1."),
    may("variation", Number, "How far the variations stray, as a multiple of the usual. Default: 1."),
    may(
        "overlap",
        Word(&["joint", "in_turn"]),
        "How windows that meet in space and time are baked. Default: \"joint\".",
    ),
    may(
        "compaction",
        Number,
        "How much of the error before may be given up for a smaller file. Default: 0.02.",
    ),
];
