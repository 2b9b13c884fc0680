//! `max_bytes`: bakes a group on ever coarser grids, with ever fewer keys, until it fits its share.

use spillway_core::Result;

use super::{pipeline::Pipeline, solve::Solved};

/// Each round shrinks the field by at least this factor more than the excess asks, so that few are needed.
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
        let (dimension, mut can_shrink) = (pipeline.settings().dimension, false);
        for field in &solved.fields {
            let has_keys = field.timing.keys > 2;
            let axes = dimension + usize::from(has_keys);
            let factor = OVERSHOOT * (bytes as f64 / allowance.max(1) as f64).powf(1.0 / axes as f64);
            let request = &mut pipeline.main.shot.windows[field.index];
            let finest = field.steady.as_deref().filter(|_| request.spacing.is_none()).unwrap_or(field);
            request.spacing = Some(request.spacing.unwrap_or(finest.grid.spacing().max_element()) * factor);
            if has_keys {
                request.keys = Some(((f64::from(field.timing.keys) / factor) as usize).max(2));
            }
            can_shrink |= has_keys || field.grid.nodes.iter().any(|&nodes| nodes > 2);
        }
        smallest = smallest.min(bytes);
        if !can_shrink {
            return Err(pipeline.main.shot.windows[solved.fields[0].index].place.error(format_args!(
                "with this window the template takes {smallest} bytes even on the coarsest grid, and `max_bytes` in [bake] leaves it {allowance}; raise that limit"
            )).coded("over_max_bytes").with("bytes", smallest));
        }
    }
}
