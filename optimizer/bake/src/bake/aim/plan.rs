//! One box, grid and timing that serve a window at every offset of its aim.

use glam::DVec3;
use spillway_core::{ErrorKind, Result, geometry::Bounds};
use spillway_runtime::Aim;

use crate::{
    bake::{SolveOptions, pipeline::Pipeline, planning::Planned},
    field::sample_offsets,
    strategy::Approach,
    window::{Plan, Site},
};

/// `corners` has a sample at each corner of the range. If it moves the grid, the plan is for offset zero.
pub(super) fn common_plan(
    pipeline: &mut Pipeline,
    index: usize,
    corners: &Aim,
    approach: &Approach,
    options: &SolveOptions,
) -> Result<Plan> {
    let (request, settings) = (pipeline.main.shot.windows[index].clone(), pipeline.settings().clone());
    let (mut bounds, mut leads, mut refusal) = (Bounds::EMPTY, 0..=0, None);
    for offset in
        sample_offsets(corners).chain([corners.clamp(DVec3::ZERO), corners.min.midpoint(corners.max)])
    {
        match pipeline.aimed(offset, options, pipeline.monitor)?.propose_site(index, approach.start) {
            Ok(site) => {
                bounds = bounds.union(site.largest.shifted(-grid_shift(corners, offset)));
                leads = *leads.start().max(site.leads.start())..=*leads.end().max(site.leads.end());
            }
            // A region to keep out of may be dry at some offsets, where the window has nothing to do.
            Err(error) if error.kind() == ErrorKind::Input => refusal = Some(error),
            Err(error) => return Err(error),
        }
    }
    refusal.filter(|_| bounds.is_empty()).map_or(Ok(()), Err)?;
    request.check_node_count(bounds, &settings)?;

    // The length is traced or searched once, with the aim at rest.
    let shift = grid_shift(corners, DVec3::ZERO);
    let site = Site::new((index, &request), approach.start, bounds.shifted(shift), leads, &settings);
    let mut plan = Planned::new(pipeline, vec![site], None, approach)?.plans.remove(0);
    (plan.grid.min, plan.grid.max) = (bounds.min, bounds.max);
    Ok(plan)
}

/// `plan` where it stands at `offset`.
pub(super) fn placed(plan: &Plan, aim: &Aim, offset: DVec3) -> Plan {
    let mut plan = plan.clone();
    plan.grid.min += grid_shift(aim, offset);
    plan.grid.max += grid_shift(aim, offset);
    plan
}

pub(super) fn grid_shift(aim: &Aim, offset: DVec3) -> DVec3 {
    if aim.moves_grid { aim.clamp(offset) } else { DVec3::ZERO }
}
