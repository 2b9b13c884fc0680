//! One box, grid and timing that serve a window at every offset of its aim.

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::Aim;

use crate::{
    bake::{
        SolveOptions,
        pipeline::Pipeline,
        planning::{Planned, site},
    },
    field::sample_offsets,
    shot::WindowRequest,
    window::{Plan, Site},
};

/// A stream's values should fit in this many bytes, so that its template is under 4 KB.
pub(super) const STREAM_BYTES: usize = 3700;
/// The samples that a stream's grid leaves room for, by the number of axes that the aim has.
const STREAM_SAMPLES: [usize; 3] = [5, 9, 18];
/// A coarser grid than this cannot bend a stream.
const FEWEST_NODES: usize = 64;
const COARSENING: f64 = 1.03;

/// `corners` has a sample at each corner of the range. If it moves the grid, the plan is for offset zero.
pub(super) fn common_plan(
    pipeline: &mut Pipeline,
    index: usize,
    corners: &Aim,
    options: &SolveOptions,
) -> Result<Plan> {
    let (request, settings) = (pipeline.main.shot.windows[index].clone(), pipeline.settings().clone());
    let is_directed = request.is_directed(&settings);
    let at_rest = Planned::new(pipeline, &[index], is_directed)?;
    let unshifted = |bounds: Bounds, offset: DVec3| bounds.shifted(-grid_shift(corners, offset));
    let mut bounds = unshifted(at_rest.plans[0].bounds(), DVec3::ZERO);
    let mut lead = request.first_keyframe() - at_rest.plans[0].start_step(&settings);
    for offset in sample_offsets(corners) {
        let site = site(&mut pipeline.aimed(offset, options, pipeline.monitor)?, index, is_directed)?;
        (bounds, lead) = (bounds.union(unshifted(site.largest, offset)), lead.max(*site.leads.start()));
    }
    let site = Site { is_directed, ..Site::new(index, &request, bounds, lead..=lead, &settings) };
    let mut plan = Plan::new(&at_rest.surveys.main, &site, bounds, lead)?;
    if request.is_stream(&settings) {
        plan.timing.keys = request.keys.unwrap_or(1) as u32;
        let axes = corners.samples.iter().filter(|&&samples| samples > 1).count();
        let affordable =
            STREAM_BYTES / (STREAM_SAMPLES[axes - 1] * bytes_per_node(&plan, settings.dimension));
        let mut spacing = request.spacing_for(bounds, &settings);
        while request.spacing.is_none() && plan.grid.node_count() > affordable.max(FEWEST_NODES) {
            spacing *= COARSENING;
            let coarser = WindowRequest { spacing: Some(spacing), ..request.clone() };
            plan.grid.nodes = coarser.nodes_across(bounds, bounds, &settings).as_uvec3().into();
        }
    } else {
        request.check_node_count(bounds, &settings)?;
    }
    Ok(plan)
}

/// For one sample, at a byte a value.
pub(super) fn bytes_per_node(plan: &Plan, dimension: usize) -> usize {
    plan.timing.keys as usize * (dimension + usize::from(plan.has_drag))
}

/// `plan` where it stands at `offset`.
pub(super) fn placed(plan: &Plan, aim: &Aim, offset: DVec3) -> Plan {
    let mut plan = plan.clone();
    plan.grid.min += grid_shift(aim, offset);
    plan.grid.max += grid_shift(aim, offset);
    plan
}

fn grid_shift(aim: &Aim, offset: DVec3) -> DVec3 {
    if aim.moves_grid { aim.clamp(offset) } else { DVec3::ZERO }
}
