//! The steady field that holds a figure: a potential, a circulation along its levels, and drag.
//!
//! Liquid at rest fills a potential up to one level, in any solver and at any resolution. So the field
//! replaces gravity's potential, wherever that is higher, by a well whose level is the figure's surface:
//!
//! U = min(g · height, level + well(signed distance))
//!
//! A gradient pumps nothing, so the figure lasts. The well is equally deep in thick parts and thin ones, so
//! they fill and empty together. Its rim lies just below the figure, where liquid that is too much runs off.

use std::f64::consts::TAU;

use glam::{DVec3, DVec4};
use spillway_core::Result;
use spillway_runtime::{Grid, Replay, Timing};

use super::{GuessContext, Strength, ease, fit::Fit, lattice::Lattice};
use crate::{
    edits::{Figure, Keyframe, KeyframeTarget},
    field::{Field, Keys},
    shot::WindowRequest,
    simulation::Setup,
    tuning::TUNING,
    window::Plan,
};

/// The most nodes that a hold has unless the scene gives a `spacing`, and the most points that measure a figure.
const MAX_NODES: f64 = 1.2e5;
const MAX_MEASURED_POINTS: f64 = 4e5;
/// The share of a figure's volume that may be thinner than its thinnest part, as tips are.
const TIP_SHARE: f64 = 0.03;
/// Three keys are the fewest that make a wave travel.
const RIPPLE_KEYS: u32 = 3;

/// All lengths are in solver units.
pub(super) struct Hold {
    /// It has no keys yet.
    field: Field,
    fit: Fit,
    lattice: Lattice,
    distances: Vec<f64>,
    /// At each point, the depth below the surface at which the well's floor begins.
    wall_widths: Vec<f64>,
    /// The same in the figure's thickest part.
    widest: f64,
    /// The velocity that the window's currents ask for.
    currents: Vec<DVec3>,
    /// The heights of the figure's lowest point, and of any pool that stays below.
    bottom: f64,
    pool: Option<f64>,
    /// How far below the figure the rim lies.
    rim: f64,
    flow: f64,
    wavelength: f64,
    /// The slope of the well's wall at the usual strength.
    pull: f64,
}

impl Hold {
    /// It takes over when the plan's own field ends.
    pub fn new(
        figure: &Figure,
        keyframes: &[Keyframe],
        (plan, request): (&Plan, &WindowRequest),
        context: &GuessContext,
    ) -> Result<Self> {
        let (setup, radius, own) = (context.setup, context.setup.radius(), figure.region.bounds(0));
        let (settings, up) = (&setup.settings, setup.settings.up());
        let (thinnest, thickest) = part_radii(figure, setup);
        let widest = thickest.clamp(2.0 * radius, TUNING.well_width * radius);
        // A wall that is too steep for the step would throw liquid to and fro.
        let steepest = (widest / 4.0).max(1.5 * context.gravity());
        let pull = (TUNING.well_pull * context.usual_pull()).min(steepest);
        let pool = pool_below(figure, context)?;
        let has_surplus = pool.is_some();
        let rim = radius * if has_surplus { TUNING.surplus_rim } else { TUNING.rim };

        let basin =
            (own.size().dot(up.abs()) + rim) * context.gravity() / (TUNING.outer_steepness * pull) + rim;
        let around = |cell: f64| {
            let raised = own.grown(basin).shifted(up * basin).intersection(own.grown(basin));
            let bounds = raised.union(own.grown(rim)).grown(2.0 * cell);
            bounds
                .intersection(setup.world.solids.domain.grown(1.5 * cell))
                .union(own)
                .flattened(settings.dimension)
        };
        let cells = |cell: f64| (around(cell).size() / cell).ceil().min(DVec3::splat(1023.0));
        let coarsest = radius * if has_surplus { TUNING.surplus_cell } else { TUNING.well_cell };
        let usual = (TUNING.cells_per_part * thinnest).min(coarsest).max(TUNING.finest_cell * radius);
        let mut cell =
            request.spacing.map_or(usual, |spacing| spacing / setup.units.length) * request.coarsening;
        while (cells(cell) + 1.0).element_product() > MAX_NODES {
            cell *= 1.1;
        }
        let [min, max] = [around(cell).min, around(cell).max].map(|corner| setup.units.scene_point(corner));
        let grid = Grid { min, max, nodes: (cells(cell).as_uvec3() + 1).into(), kernel: plan.grid.kernel };
        let fit = Fit::new(&grid);
        let lattice = Lattice { bounds: around(cell), ..fit.lattice };

        let distances = lattice.map(|index| figure.region.distance(0, lattice.point(index)));
        let radii = lattice.local_radii(&distances);
        let counts = lattice.blurred(radii.iter().map(|&radius| f64::from(radius > 0.0)).collect(), 2);
        let sums = lattice.blurred(radii, 2);
        let width = |index: usize| {
            (if counts[index] > 0.0 { sums[index] / counts[index] } else { widest })
                .clamp(widest / TUNING.thin_steepness, widest)
        };
        let current = |index: usize| {
            let (point, mut sum) = (lattice.point(index), DVec3::ZERO);
            for keyframe in keyframes {
                if let KeyframeTarget::Current { region, flow } = &keyframe.target {
                    sum += flow.transform_point3(point) * ease(2.0 - region.distance(0, point) / cell);
                }
            }
            sum
        };

        let wavelength = TUNING.ripple_length * cell;
        let has_ripples = figure.flow > 0.0 && request.is_loop();
        let timing = Timing {
            start: plan.timing.start + plan.timing.duration,
            duration: if has_ripples {
                wavelength / figure.flow * settings.dt
            } else {
                plan.length - plan.timing.duration
            },
            keys: if has_ripples { RIPPLE_KEYS } else { 1 },
            replay: request.replay,
        };
        Ok(Self {
            field: Field { grid, timing, ..Field::new(plan, Keys::new()) },
            wall_widths: lattice.map(width),
            currents: lattice.map(current),
            bottom: own.min.dot(up).min(own.max.dot(up)),
            flow: figure.flow,
            fit,
            lattice,
            distances,
            widest,
            pool,
            rim,
            wavelength,
            pull,
        })
    }

    pub fn field(&self, strength: Strength, setup: &Setup) -> Field {
        let keys = (0..self.field.timing.keys).flat_map(|key| self.key(key, strength, setup)).collect();
        Field { keys, ..self.field.clone() }.rounded_to_gravity(setup.settings.gravity)
    }

    fn key(&self, key: u32, strength: Strength, setup: &Setup) -> Keys {
        let (lattice, gravity) = (&self.lattice, setup.world.material.gravity);
        let (pull, weight) = (self.pull * strength.pull.sqrt(), gravity.length());
        let phase = TAU * f64::from(key) / f64::from(self.field.timing.keys);
        let is_rippling = self.field.timing.replay == Replay::Loop && self.flow > 0.0;
        let ripple = if is_rippling { TUNING.ripple_height * setup.radius() } else { 0.0 };
        let level = weight * (self.bottom - self.rim) - TUNING.outer_steepness * pull * self.rim;
        let level = self.pool.filter(|_| weight > 0.0).map_or(level, |pool| level.max(weight * pool));
        let up = if weight > 0.0 { -gravity / weight } else { setup.settings.up() };
        // This is U less gravity's own potential, so it is zero outside the well.
        let potential = lattice.map(|index| {
            let height = lattice.point(index).dot(up);
            let distance = self.distances[index] + ripple * (TAU * height / self.wavelength - phase).sin();
            let floor_share = (-distance / self.wall_widths[index]).clamp(0.0, 1.0);
            let well = TUNING.outer_steepness * distance.max(0.0)
                - self.widest / 2.0 * (1.0 - (1.0 - floor_share).powi(2));
            (level + pull * well - weight * height).min(0.0)
        });

        let velocities = self.velocities(phase, setup);
        let has_current = self.currents.iter().any(|current| *current != DVec3::ZERO);
        let damping = if has_current { TUNING.stirred_damping } else { TUNING.well_damping };
        let (rate, cell) = (damping * strength.drag * (pull / self.widest).sqrt(), 2.0 * lattice.pitch().x);
        let to_scene = DVec4::splat(setup.units.acceleration()).with_w(1.0 / setup.units.time);
        let forces = lattice.map(|index| {
            let turning =
                |axis: usize| lattice.gradient(index, |at| velocities[at][axis]).dot(velocities[index]);
            let centripetal =
                DVec3::new(turning(0), turning(1), turning(2)) * ease(1.0 - self.distances[index] / cell);
            (centripetal - lattice.gradient(index, |at| potential[at])).extend(0.0) * to_scene
        });
        let drags = lattice.map(|index| {
            let share = ease(1.0 - self.distances[index] / cell).max(ease(-potential[index] / (pull * cell)));
            velocities[index].extend(1.0) * to_scene * (rate * share * self.widest / self.wall_widths[index])
        });
        let with_drag = |(force, drag): (DVec4, DVec4)| if drag.w > 0.0 { force + drag } else { force };
        self.fit.nodes(forces).into_iter().zip(self.fit.nodes(drags)).map(with_drag).collect()
    }

    /// The currents, and a circulation. That is the cross product of the depth's gradient with an axis, so it
    /// has no divergence and runs along the surface. In 3D the axis wobbles with `phase`, which stirs every part.
    fn velocities(&self, phase: f64, setup: &Setup) -> Vec<DVec3> {
        if self.flow == 0.0 {
            return self.currents.clone();
        }
        let (lattice, axis) = (&self.lattice, circulation_axis(phase, setup));
        let depths = lattice.blurred(self.distances.iter().map(|distance| -distance).collect(), 1);
        let circulation = lattice.map(|index| lattice.gradient(index, |at| depths[at]).cross(axis));
        let inside = || circulation.iter().zip(&self.distances).filter(|one| *one.1 < 0.0);
        let speed = inside().map(|one| one.0.length()).sum::<f64>() / inside().count().max(1) as f64;
        let scale = self.flow / speed.max(0.1);
        circulation.iter().zip(&self.currents).map(|(turning, current)| current + turning * scale).collect()
    }
}

/// The axis about which liquid circulates in a figure.
pub(super) fn circulation_axis(phase: f64, setup: &Setup) -> DVec3 {
    let (up, (across, along)) = (setup.settings.up(), setup.settings.up().any_orthonormal_pair());
    match setup.settings.dimension {
        2 => DVec3::Z,
        _ => (up + 0.5 * (across * phase.cos() + along * phase.sin())).normalize(),
    }
}

/// The radii of the figure's thinnest part and of its thickest.
fn part_radii(figure: &Figure, setup: &Setup) -> (f64, f64) {
    let (bounds, mut pitch) = (figure.region.bounds(0), setup.radius());
    let size = |pitch: f64| (bounds.size() / pitch).ceil().max(DVec3::ONE);
    while size(pitch).element_product() > MAX_MEASURED_POINTS {
        pitch *= 1.25;
    }
    let lattice = Lattice { bounds, size: size(pitch).as_uvec3() };
    let mut radii =
        lattice.local_radii(&lattice.map(|index| figure.region.distance(0, lattice.point(index))));
    radii.retain(|&radius| radius > 0.0);
    radii.sort_by(f64::total_cmp);
    let at = |share: f64| radii.get((share * (radii.len() as f64 - 1.0)) as usize).copied().unwrap_or(pitch);
    (at(TIP_SHARE), at(1.0))
}

/// The height at which the liquid that the figure leaves behind comes to rest, if there is much of it.
fn pool_below(figure: &Figure, context: &GuessContext) -> Result<Option<f64>> {
    let (state, up) = (context.record.state(context.record.steps().end - 1)?, context.setup.settings.up());
    let mut heights: Vec<_> = (0..state.len()).map(|row| state.position(row).dot(up)).collect();
    heights.sort_by(f64::total_cmp);
    let left = heights.len().saturating_sub(figure.guide.len());
    Ok((left > figure.guide.len() / 10).then(|| heights[left - 1]))
}
