//! Tries a template on variations of its scene that no bake has seen.

use glam::DVec3;
use serde::Serialize;
use spillway_core::{
    ErrorKind, Result,
    geometry::{Bounds, scatter},
    statistics::median,
};
use spillway_runtime::Template;

use super::{
    SolveOptions,
    aftermath::replay,
    grouping::groups,
    pipeline::Pipeline,
    planning::{Planned, check_template},
};
use crate::{
    Device, Monitor, Progress,
    edits::Meter,
    field::{Field, fixed_at},
    progress::Quiet,
    shot::Shot,
    verdict::Judge,
    window::keyframes_if_any,
};

/// Variations are numbered from here, so that no ensemble has seen them.
const FIRST_VARIATION: u64 = 1000;
/// A few variations seldom hold the extremes, and none is another solver. The range to expect is
/// wider than theirs by this factor and this much more, which the transfer benchmark checks.
const MARGIN_FACTOR: f64 = 1.25;
const MARGIN: f64 = 0.05;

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
    /// Whether every edit is met there.
    pub met_as_written: bool,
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
    /// The least and the most error left to expect in a game: the range of all these runs, with a margin.
    pub expected: Option<[f64; 2]>,
    /// For a figure or a region to be in, the same for the share of the liquid that is inside.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_share: Option<[f64; 2]>,
}

/// One window in one run.
#[derive(Clone, Copy, Default)]
struct Replay {
    error_left: Option<f64>,
    share: Option<f64>,
    is_met: bool,
}

pub fn verify(
    shot: &Shot,
    template: &Template,
    variations: usize,
    device: &Device,
    monitor: &dyn Monitor,
) -> Result<Verification> {
    check_template(shot, template)?;
    let (options, quiet, mut runs) = (SolveOptions::new(device.clone()), Quiet(monitor), Vec::new());
    let ranges = shot.windows.iter().flat_map(|window| &window.aim).map(|aim| aim.range);
    let range = ranges.reduce(Bounds::union).unwrap_or(Bounds::around([DVec3::ZERO]));
    for run in 0..=variations as u64 {
        Progress::new("Trying variations", run as usize, variations + 1).send(monitor)?;
        let (varied, aim) = match run {
            0 => (shot.clone(), DVec3::ZERO),
            _ => (shot.varied(FIRST_VARIATION + run), range.center() + scatter(run) * range.size() / 2.0),
        };
        let template = fixed_at(template, aim, &shot.scene.settings)?;
        let pipeline = Pipeline::new(varied.aimed(aim), Vec::new(), &options, &quiet);
        runs.push(match pipeline.and_then(|pipeline| replays(pipeline, &template)) {
            // A variation may put a drop in a wall, or blow up, through no fault of the scene.
            Err(error) if run > 0 && matches!(error.kind(), ErrorKind::Input | ErrorKind::Other) => {
                vec![Replay::default(); shot.windows.len()]
            }
            replays => replays?,
        });
    }
    let summary = |window: usize| {
        let own: Vec<_> = runs.iter().map(|run| run[window]).collect();
        let variations: Vec<_> = own[1..].iter().map(|run| run.error_left).collect();
        let errors: Vec<_> = variations.iter().flatten().copied().collect();
        let missed = widened(own.iter().filter_map(|run| Some(1.0 - run.share?)));
        WindowVerification {
            as_written: own[0].error_left,
            met_as_written: own[0].is_met,
            best: errors.iter().copied().reduce(f64::min),
            median: median(&errors),
            worst: errors.iter().copied().reduce(f64::max),
            met: own[1..].iter().filter(|run| run.is_met).count(),
            expected: widened(own.iter().filter_map(|run| run.error_left)),
            expected_share: missed.map(|[least, most]| [(1.0 - most).max(0.0), 1.0 - least]),
            variations,
        }
    };
    Ok(Verification { windows: (0..shot.windows.len()).map(summary).collect() })
}

/// From the least of some errors to the most, with a margin for what our solver cannot show.
fn widened(errors: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let [least, most] = errors.map(|error| [error; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    Some([(least / MARGIN_FACTOR - MARGIN).max(0.0), most * MARGIN_FACTOR + MARGIN])
}

/// Each window is judged against the flow that the earlier ones make, as in a bake.
fn replays(mut pipeline: Pipeline, template: &Template) -> Result<Vec<Replay>> {
    let baked = Field::of_template(template, pipeline.main.shot.windows.len()).expect("it has been checked");
    let mut judges = Vec::new();
    for group in groups(&pipeline.main.shot) {
        let Planned { surveys, plans, .. } = Planned::as_baked(&mut pipeline, &group, template)?;
        for plan in &plans {
            let keyframes = keyframes_if_any(&surveys.main, plan)?.unwrap_or_default();
            judges.push((plan.index, Judge::new(&surveys.main, plan, keyframes)?));
        }
        pipeline.adopt(group.iter().map(|&index| baked[index].clone()).collect())?;
    }
    judges.sort_by_key(|judge| judge.0);
    let judges: Vec<_> = judges.iter().map(|judge| &judge.1).collect();
    let opens = judges.iter().map(|judge| judge.opens).min().unwrap_or(0);
    let afters = replay(&mut pipeline, &judges, (opens, opens), |_| ())?;
    let judged = |(judge, after): (&&Judge, &Meter)| Replay {
        error_left: judge.error_left(after),
        share: judge.compare(after).iter().filter_map(|edit| edit.after.share).reduce(f64::min),
        is_met: !after.observed.is_empty() && judge.is_met(after),
    };
    Ok(judges.iter().zip(&afters).map(judged).collect())
}
