//! The liquid at the start.

use std::collections::HashSet;

use glam::DVec3;
use rayon::prelude::*;
use spillway_core::{
    Diagnostic, Result, Snapshot,
    geometry::{Bounds, Enclosure, Shape},
    limits::MAX_PARTICLES,
};
use spillway_solver::Material;

use super::{Setup, State, mesh_solids::MeshSolids, spatial_hash::SpatialHash};
use crate::scene::{Fluid, FluidSource, Scene, Settings};

/// A snapshot's bulk may be this much denser than rest before the radius is fitted to it.
const TOLERATED_DENSITY: f64 = 1.05;
const OVERLAPPING_DENSITY: f64 = 1.15;
const SPARSE_DENSITY: f64 = 0.6;
const DENSITY_SAMPLES: usize = 20_000;
/// Liquid with this share of itself in open meshes was put there on purpose, as under an upturned cup.
const MEANT_INSIDE: f64 = 0.9;

/// Snapshots come first and keep their ids, if they have any. Shapes fill the room that is left.
pub(super) fn seed(scene: &Scene, setup: &Setup, warnings: &mut Vec<Diagnostic>) -> Result<State> {
    let mut state = State::default();
    for fluid in &scene.fluids {
        if let FluidSource::Snapshot(snapshot) = &fluid.source {
            add_snapshot(fluid, snapshot, setup, &mut state, warnings)?;
        }
    }
    let meshes = MeshSolids::new(&scene.obstacles, setup);
    for fluid in &scene.fluids {
        if let FluidSource::Shape(shape) = &fluid.source {
            fill(fluid, &setup.units.shape(shape), setup, &meshes, &mut state, warnings)?;
        }
    }
    warnings.extend(setup.nozzles.iter().filter_map(|nozzle| nozzle.warning(setup, &meshes)));
    warnings.extend(
        setup.drains.iter().zip(&scene.drains).filter_map(|(drain, written)| drain.warning(&written.place)),
    );
    Ok(state)
}

/// The sites of the lattice of liquid at rest that lie in `shape`.
fn lattice(fluid: &Fluid, shape: &Shape, setup: &Setup, seeded: usize) -> Result<Vec<DVec3>> {
    let (dimension, spacing) = (setup.settings.dimension, 2.0 * setup.radius());
    let bounds = shape.bounds(dimension).intersection(setup.world.solids.domain);
    if bounds.is_empty() {
        return Err(fluid
            .place
            .error("this liquid lies outside the domain; move it or enlarge the domain")
            .coded("outside_domain"));
    }
    let counts = (bounds.size() / spacing + 1e-6).floor().max(DVec3::ONE);
    if counts.element_product() + seeded as f64 > MAX_PARTICLES as f64 {
        return Err(fluid.place.error(format_args!(
            "this liquid would take up to {:.2e} particles, over the limit of {MAX_PARTICLES}; raise `particle_radius`, or check its units",
            counts.element_product()
        )).coded("too_many_particles").with("limit", MAX_PARTICLES));
    }
    // Centred sideways, and standing on its lowest side.
    let up = setup.settings.up();
    let slack = (bounds.size() - counts * spacing).max(DVec3::ZERO);
    let first = bounds.center() - (counts - 1.0) * spacing / 2.0 - up * slack / 2.0;

    let [across, upward, deep] = setup.upright_axes();
    let (row, layer) = (counts[across] as usize, (counts[across] * counts[upward]) as usize);
    let point = |index: usize| {
        let mut site = DVec3::ZERO;
        (site[across], site[upward], site[deep]) =
            ((index % row) as f64, (index % layer / row) as f64, (index / layer) as f64);
        first + site * spacing
    };
    let volume = shape.volume();
    let sites: Vec<_> = (0..counts.element_product() as usize)
        .into_par_iter()
        .map(point)
        .filter(|&at| volume.contains(at))
        .collect();
    if sites.is_empty() {
        return Err(fluid
            .place
            .error(
                "this shape is too small or thin to hold a particle; enlarge it or lower `particle_radius`",
            )
            .coded("fluid_too_small"));
    }
    Ok(sites)
}

fn fill(
    fluid: &Fluid,
    shape: &Shape,
    setup: &Setup,
    meshes: &MeshSolids,
    state: &mut State,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let (sites, spacing) = (lattice(fluid, shape, setup, state.len())?, 2.0 * setup.radius());
    let bounds = Bounds::around(sites.iter().copied()).grown(spacing);
    let nearby = (0..state.len()).map(|row| state.position(row)).filter(|&at| bounds.contains(at));
    let earlier = SpatialHash::new(nearby, 0.9 * spacing);
    let is_free = |&site: &DVec3| !setup.is_blocked(0, site) && earlier.near(site).next().is_none();
    let sites: Vec<_> = sites.into_par_iter().filter(is_free).collect();

    let mut covering = None;
    let enclosure = |&site: &DVec3| {
        let found = meshes.around(0, site);
        covering = covering.or(found.filter(|found| found.0 == Enclosure::OpenBelow));
        found.map_or(Enclosure::Free, |found| found.0)
    };
    let enclosures: Vec<_> = sites.iter().map(enclosure).collect();
    let count = |kind| enclosures.iter().filter(|&&enclosure| enclosure == kind).count();
    let is_meant_inside =
        |kind| count(kind) as f64 >= MEANT_INSIDE * (sites.len() - count(Enclosure::Closed)) as f64;
    if let Some((_, mesh)) = covering.filter(|_| !is_meant_inside(Enclosure::OpenBelow)) {
        warnings.push(mesh.place.warning("mesh_open_below", format_args!(
            "this mesh is open below, and liquid starts inside it ({} particles); set `solid = true` on it \
             to leave it dry, or `hollow = true` to keep them",
            count(Enclosure::OpenBelow)
        )).with("particles", count(Enclosure::OpenBelow)).setting("obstacle.solid", true));
    }
    let most_enclosed = if is_meant_inside(Enclosure::Shut) { Enclosure::Shut } else { Enclosure::OpenBelow };
    let before = state.len();
    for (site, _) in sites.iter().zip(&enclosures).filter(|&(_, &enclosure)| enclosure <= most_enclosed) {
        state.push(site + setup.jitter(state.next_id), fluid.velocity / setup.units.speed());
    }
    if state.len() == before {
        return Err(fluid.place.error("there is no room for this liquid: it is all inside obstacles, walls or other liquid. Move it; or, to fill a closed mesh, set `hollow = true` on that obstacle").coded("fluid_has_no_room"));
    }
    Ok(())
}

fn add_snapshot(
    fluid: &Fluid,
    snapshot: &Snapshot,
    setup: &Setup,
    state: &mut State,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let (units, count) = (&setup.units, snapshot.positions.len());
    if state.len() + count > MAX_PARTICLES {
        return Err(fluid
            .place
            .error(format_args!("this brings the scene over the limit of {MAX_PARTICLES} particles"))
            .coded("too_many_particles")
            .with("limit", MAX_PARTICLES));
    }
    // Other solvers let particles sink a little into their walls.
    let domain = setup.world.solids.domain;
    let outside = snapshot
        .positions
        .iter()
        .filter(|&&at| !domain.grown(2.0 * setup.radius()).contains(units.point(at)))
        .count();
    if outside > 0 {
        let Bounds { min, max } = Bounds::around(snapshot.positions.iter().copied());
        return Err(fluid.place.error(format_args!("{outside} of these particles are outside the domain; they span {min:.4} to {max:.4}. Enlarge the domain, or place them with `translate` and `scale`")).coded("outside_domain"));
    }
    let mut rows: Vec<_> = (0..count).collect();
    let own_ids = snapshot.ids.as_ref().filter(|ids| {
        rows.sort_by_key(|&row| ids[row]);
        rows.is_sorted_by(|&a, &b| ids[a] < ids[b])
            && ids.iter().all(|id| (u64::from(state.next_id)..1 << 30).contains(id))
    });
    if snapshot.ids.is_some() && own_ids.is_none() {
        warnings.push(fluid.place.warning("snapshot_renumbered", "this snapshot's ids repeat, clash with an earlier one's or exceed 2^30, so its particles are numbered afresh"));
    }
    let inner = domain.grown(-1e-3).flattened(setup.settings.dimension);
    let mut taken = HashSet::new();
    for row in rows {
        state.next_id = own_ids.map_or(state.next_id, |ids| ids[row] as u32);
        let velocity =
            snapshot.velocities.as_ref().map_or(DVec3::ZERO, |velocities| velocities[row]) + fluid.velocity;
        // A variation of the scene stirs a snapshot too; the scene itself takes it as it is.
        // Particles on one point are stirred regardless: they would never part.
        let is_alone =
            taken.insert(units.point(snapshot.positions[row]).as_vec3().to_array().map(f32::to_bits));
        let jitter =
            if setup.settings.seed == 0 && is_alone { DVec3::ZERO } else { setup.jitter(state.next_id) };
        state.push(
            (units.point(snapshot.positions[row]) + jitter).clamp(inner.min, inner.max),
            velocity / units.speed(),
        );
    }
    Ok(())
}

/// Other solvers pack particles of the same radius differently. Shrinks the radius until the
/// snapshots' bulk is at rest density, and tells whether overlaps remain.
pub(super) fn fit_to_snapshots(
    scene: &Scene,
    settings: &mut Settings,
    warnings: &mut Vec<Diagnostic>,
) -> Result<bool> {
    let mut overlaps = false;
    for fluid in &scene.fluids {
        let FluidSource::Snapshot(snapshot) = &fluid.source else {
            continue;
        };
        let advice = || {
            snapshot.suggested_radius().map_or(String::new(), |radius| {
                format!("; its spacing suggests particle_radius = {radius:.4e}")
            })
        };
        let written = settings.particle_radius;
        let mut densities = sampled_densities(snapshot, settings);
        let bulk = |densities: &[f64]| densities.get(densities.len() * 3 / 4).copied().unwrap_or(1.0);
        if bulk(&densities) > 3.0 {
            return Err(fluid
                .place
                .error(format_args!(
                    "this snapshot is {:.1} times as dense as liquid at rest{}",
                    bulk(&densities),
                    advice()
                ))
                .coded("snapshot_too_dense")
                .with("radius", snapshot.suggested_radius()));
        }
        if bulk(&densities) < SPARSE_DENSITY && densities.len() > 100 {
            warnings.push(
                fluid
                    .place
                    .warning(
                        "snapshot_sparse",
                        format_args!(
                            "this snapshot is far sparser than liquid at rest, and may collapse{}",
                            advice()
                        ),
                    )
                    .with("radius", snapshot.suggested_radius()),
            );
        }
        if bulk(&densities) > TOLERATED_DENSITY {
            for _ in 0..4 {
                let factor = bulk(&densities).powf(-1.0 / settings.dimension as f64);
                (settings.particle_radius, settings.kernel_radius) =
                    (settings.particle_radius * factor, settings.kernel_radius * factor);
                densities = sampled_densities(snapshot, settings);
            }
            warnings.push(fluid.place.warning("radius_fitted", format_args!(
                "this snapshot is packed closer than particle_radius = {written} allows, so {:.4e} is used; write that to silence this",
                settings.particle_radius
            )).with("radius", settings.particle_radius).setting("simulation.particle_radius", settings.particle_radius));
        }
        overlaps |= densities.last().is_some_and(|&densest| densest > OVERLAPPING_DENSITY);
    }
    Ok(overlaps)
}

/// Other solvers let particles nearer to their walls. Ours would throw these back in one step.
pub(super) fn snapshots_touch_solids(scene: &Scene, setup: &Setup) -> bool {
    scene.fluids.iter().any(|fluid| match &fluid.source {
        FluidSource::Snapshot(snapshot) => {
            snapshot.positions.iter().any(|&at| setup.is_blocked(0, setup.units.point(at)))
        }
        FluidSource::Shape(_) => false,
    })
}

/// Relative to rest, in rising order.
fn sampled_densities(snapshot: &Snapshot, settings: &Settings) -> Vec<f64> {
    let material = Material::new(
        settings.dimension,
        settings.particle_radius / settings.kernel_radius,
        DVec3::ZERO,
        settings.material,
    );
    let hash = SpatialHash::new(snapshot.positions.iter().copied(), settings.kernel_radius);
    // With a radius far too large, every sample meets every particle.
    let first = snapshot.positions.first().map_or(1, |&at| hash.near(at).count());
    let samples = snapshot
        .positions
        .iter()
        .step_by((snapshot.positions.len() * first.div_ceil(100)).div_ceil(DENSITY_SAMPLES).max(1));
    let mut densities: Vec<_> = samples.map(|&at| hash.density_sum(at) * material.density_scale).collect();
    densities.sort_by(f64::total_cmp);
    densities
}
