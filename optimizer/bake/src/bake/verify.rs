//! Tries a template on variations of its scene that no bake has seen.

use serde::Serialize;
use spillway_core::{Result, statistics::median};
use spillway_runtime::Template;

use super::{SolveOptions, grouping::groups, pipeline::Pipeline, planning::Planned};
use crate::{Device, Monitor, Progress, field::Field, shot::Shot, verdict::Judge, window::keyframes_if_any};

/// Beyond those of the largest ensemble.
const FIRST_VARIATION: u64 = 1000;

/// How a template holds in variations of its scene.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// In the scene's order.
    pub windows: Vec<WindowVerification>,
}

/// One window's error left. It is `None` where an edit selects nothing or has nothing to do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WindowVerification {
    /// In the scene itself.
    pub as_written: Option<f64>,
    /// In each variation.
    pub variations: Vec<Option<f64>>,
    /// The least of those.
    pub best: Option<f64>,
    /// Their median.
    pub median: Option<f64>,
    /// The most of them.
    pub worst: Option<f64>,
    /// In how many of the variations every edit is met.
    pub met: usize,
}

/// Passes on only the request to stop, since the runs inside have no bars of their own.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

pub fn verify(
    shot: &Shot,
    template: &Template,
    variations: usize,
    device: &Device,
    monitor: &dyn Monitor,
) -> Result<Verification> {
    let (options, mut runs) = (SolveOptions::new(device.clone()), Vec::new());
    for run in 0..=variations {
        Progress::new("Trying variations", run, variations + 1).send(monitor)?;
        let varied = if run == 0 {
            shot.clone()
        } else {
            shot.varied(FIRST_VARIATION + run as u64, shot.bake.variation)
        };
        runs.push(results(Pipeline::new(varied, Vec::new(), &options, &Quiet(monitor))?, template)?);
    }
    let summary = |window: usize| {
        let variations: Vec<_> = runs[1..].iter().map(|run| run[window].0).collect();
        let errors: Vec<_> = variations.iter().flatten().copied().collect();
        WindowVerification {
            as_written: runs[0][window].0,
            best: errors.iter().copied().reduce(f64::min),
            median: median(&errors),
            worst: errors.iter().copied().reduce(f64::max),
            met: runs[1..].iter().filter(|run| run[window].1).count(),
            variations,
        }
    };
    Ok(Verification { windows: (0..shot.windows.len()).map(summary).collect() })
}

/// Each window's error left and whether it is met, against the flow that the earlier ones make, as in a bake.
fn results(mut pipeline: Pipeline, template: &Template) -> Result<Vec<(Option<f64>, bool)>> {
    let mut results = vec![(None, false); pipeline.main.shot.windows.len()];
    for group in groups(&pipeline.main.shot) {
        let Planned { surveys, plans, .. } = Planned::as_baked(&mut pipeline, &group, template)?;
        let judge = |plan| {
            Judge::new(&surveys.main, plan, keyframes_if_any(&surveys.main, plan)?.unwrap_or_default())
        };
        let judges: Vec<_> = plans.iter().map(judge).collect::<Result<_>>()?;
        let fields: Vec<_> =
            group.iter().map(|&index| Field::of_window(index, &template.windows()[index])).collect();
        for ((&index, judge), after) in group.iter().zip(&judges).zip(pipeline.try_out(&fields, &judges)?) {
            results[index] = (judge.error_left(&after), !after.observed.is_empty() && judge.is_met(&after));
        }
        pipeline.adopt(fields)?;
    }
    Ok(results)
}
