//! `max_bytes`: bakes a group on ever coarser grids, with ever fewer keys, until it fits its share.

use spillway_core::Result;

use super::{pipeline::Pipeline, solve::Solved};

/// Each round coarsens by this factor more than the excess asks for, so that few rounds are needed.
const OVERSHOOT: f64 = 1.1;

/// The most bytes that the template may have once `group` is baked. What is left of the limit is shared
/// evenly among the windows that are still to come.
pub(super) fn allowance(pipeline: &Pipeline, group: &[usize]) -> Result<usize> {
    let Some(limit) = pipeline.main.shot.bake.max_bytes else { return Ok(usize::MAX) };
    let used = if pipeline.fields.is_empty() { 0 } else { pipeline.template_with(&[])?.to_bytes().len() };
    let to_come = pipeline.main.shot.windows.len() - pipeline.fields.len();
    Ok(used + limit.saturating_sub(used) * group.len() / to_come)
}

/// Calls `solve` until the template is within `allowance`.
pub(super) fn solve_within(
    pipeline: &mut Pipeline,
    allowance: usize,
    mut solve: impl FnMut(&mut Pipeline) -> Result<Solved>,
) -> Result<Solved> {
    let mut smallest = usize::MAX;
    loop {
        let solved = solve(pipeline)?;
        let bytes = pipeline.template_with(&solved.fields)?.to_bytes().len();
        if bytes <= allowance {
            return Ok(solved);
        }
        let mut can_shrink = false;
        for field in &solved.fields {
            let axes = pipeline.settings().dimension + usize::from(field.timing.keys > 2);
            let excess = bytes as f64 / allowance.max(1) as f64;
            pipeline.main.shot.windows[field.index].coarsening *= OVERSHOOT * excess.powf(1.0 / axes as f64);
            can_shrink |= field.grid.spacing().max_element()
                < pipeline.settings().domain.size().max_element() / 2.0
                && (field.timing.keys > 2 || field.grid.nodes.iter().any(|&nodes| nodes > 2));
        }
        smallest = smallest.min(bytes);
        if !can_shrink {
            return Err(pipeline.main.shot.windows[solved.fields[0].index].place.error(format_args!(
                "with this window the template takes {smallest} bytes even on the coarsest grid, and `max_bytes` in [bake] leaves it {allowance}; raise that limit"
            )).coded("over_max_bytes").with("bytes", smallest));
        }
    }
}
