//! The values that a bake is tuned by, each with its unit.
//!
//! A debug build takes other values from `SPILLWAY_TUNING`, as in `buffer_weight=0,safe_miss=1`. That is
//! how `tests/bench/corpus.py` measures what each one is worth.

use std::sync::LazyLock;

macro_rules! tunables {
    ($($(#[$doc:meta])* $name:ident = $value:expr,)*) => {
        pub(crate) struct Tuning {
            $($(#[$doc])* pub $name: f64,)*
        }

        pub(crate) static TUNING: LazyLock<Tuning> =
            LazyLock::new(|| Tuning { $($name: overridden(stringify!($name)).unwrap_or($value),)* });
    };
}

fn overridden(name: &str) -> Option<f64> {
    let list = std::env::var("SPILLWAY_TUNING").ok().filter(|_| cfg!(debug_assertions))?;
    list.split(',').find_map(|entry| entry.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

// A miss is in multiples of an edit's tolerance. Error left is a share of the error without forces.
tunables! {
    /// The most steps that a descent from no force can handle. Over more, its gradient is mostly noise.
    longest_unguessed = 120.0,
    /// A later candidate must cut the miss to this share to replace an earlier one.
    worthwhile_gain = 0.85,
    /// A first guess with a smaller miss also holds in runs that differ a little, so no stronger one is tried.
    safe_miss = 0.6,
    /// A first guess with a smaller miss is not optimized.
    unoptimized_miss = 0.6,

    /// The error left at which a bake stops, since nobody can see less.
    invisible_error = 0.03,
    /// The error left at which a draft stops.
    draft_error = 0.1,
    /// The share of its first error at which a calibration's correction stops.
    corrected_share = 0.15,
    /// A descent from a guess stops once it is met and two iterations gain less than this share of the objective.
    polishing_gain = 0.12,
    /// A round of L-BFGS has stalled when five iterations gain less than this share of the objective.
    stalled_gain = 0.03,
    /// The share of the iterations in which particles are only led to their places in a figure.
    guided_share = 0.4,
    /// The factor by which an edit that is not met is made heavier.
    reweight = 8.0,
    /// The share of the remaining iterations after which that happens.
    reviewed_share = 0.6,
    /// The preconditioner's μ, as a share of its model's whole curvature. A huge one turns the model off.
    model_damping = 0.05,

    /// The weight of the mean square force. An edit's error has the weight 1.
    force_weight = 1e-3,
    /// The weight of the differences between neighbouring nodes.
    spatial_weight = 1e-3,
    /// The weight of the force's rate of change.
    temporal_weight = 1e-4,
    /// The same in a loop, where a force that varies makes a steady stream pulse.
    loop_temporal_weight = 0.1,
    /// The weight of the mean drag. Drag that is not needed makes water look like syrup.
    drag_weight = 0.02,
    /// The weight of the mean square acceleration that particles get, in multiples of gravity.
    effort_weight = 2e-3,
    /// The weight of the buffer's drift from the baseline.
    buffer_weight = 5.0,
    /// The same where the recorded flow is a guess's, which is only one of many that would do.
    guessed_buffer_weight = 0.05,
    /// The same in a correction, whose targets are so nearly met that the usual weight would undo the edit.
    corrected_buffer_weight = 0.25,
    /// The weight of the return to the baseline in a window that settles.
    settle_weight = 0.3,
    /// In steps: a velocity that is left after settling counts as the distance that it covers in this time.
    settled_steps = 10.0,

    /// In cells: how far a guess's field reaches from its liquid, to catch what strays.
    reach = 3.5,
    /// The same where there is other liquid, which a wide field would take along.
    crowded_reach = 1.1,
    /// The share of a guess's pull that acts at the surface of its liquid.
    surface_share = 0.5,
    /// A stream gets this many times the drag, since a game may pour it faster or slower.
    stream_drag = 2.0,
    /// In cells: a stream's pull goes on growing over this further distance. Only pulls that grow in
    /// proportion blend, between two samples of an aim, into one toward the way between them.
    stream_reach = 2.0,
    /// How many times a guessed path is moved against its own miss.
    path_corrections = 3.0,

    /// The share of the time before a last figure's keyframe after which a steady field takes it over.
    handover_share = 0.75,
    /// The share of the time until then, or until a cycle's keyframe, after which liquid is to have arrived.
    arrival_share = 0.9,
    /// In gravities: the slope of the wall of a figure's well.
    well_pull = 3.0,
    /// How many times as steep that wall is outside the figure. A steep one keeps the well, and the file, small.
    outer_steepness = 2.0,
    /// The most times as steep as in the thickest part that it may be in a thin one.
    thin_steepness = 2.0,
    /// In particle radii: the most depth over which that wall levels out.
    well_width = 6.0,
    /// The well's drag, as a multiple of the frequency at which liquid swings in it.
    well_damping = 0.7,
    /// The same where a current must turn the figure's liquid.
    stirred_damping = 2.0,
    /// In particle radii: how far below a figure its well's rim lies, so that a jolt spills nothing.
    rim = 3.0,
    /// The same where there is more liquid than the figure holds.
    surplus_rim = 0.8,
    /// In particle radii: the narrowest cells of a well.
    finest_cell = 2.5,
    /// In particle radii: the widest cells of a well.
    well_cell = 4.0,
    /// In particle radii: the widest cells of a well that has a surplus to shed.
    surplus_cell = 2.5,
    /// A well's cells, as a share of the radius of the figure's thinnest part.
    cells_per_part = 0.8,
    /// In cells: the wavelength of the ripples on a figure with `flow`.
    ripple_length = 6.0,
    /// In particle radii: their height.
    ripple_height = 0.3,
    /// The time constants of a current's drag while its liquid crosses a cell.
    current_drag = 7.0,
    /// In half cells: how far beyond its region a current's field reaches.
    current_edge = 1.5,
    /// The drag on the pool that flows back around a current, as a share of the current's own.
    return_drag = 1.0,
    /// The cells that a window has to spare around a current, for that flow.
    return_margin = 7.0,
    /// The cells across the narrowest side of a current's region, or of a figure's shape.
    detail_cells = 3.0,

    /// A blend of an aim's samples with a smaller miss needs no more samples.
    good_blend = 0.6,
    /// Nor does one whose miss is under this many times that of the samples around it.
    blending_loss = 1.25,

    /// With no localized simulation to screen it, a smaller form may change a field by this share of its RMS.
    plausible_change = 0.35,
    /// With no more error left than this, the localized simulation agrees with the whole scene.
    trusted_error = 0.12,
    /// A scene with this many times a window's particles is too costly to replay for each smaller form.
    large_scene = 4.0,
}
