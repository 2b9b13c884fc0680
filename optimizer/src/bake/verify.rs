//! Tries a template on variations of its scene that no bake has seen.

use serde::Serialize;
use spillway_core::{Result, statistics::median};
use spillway_runtime::Template;

use super::{DEFAULT_MEMORY, field::Field, group::survey_as_baked, pipeline::Pipeline};
use crate::{
    Device, Monitor, Progress, Scene,
    objective::{Gauge, keyframes_if_any},
};

/// Beyond those of the largest ensemble.
const FIRST_VARIATION: u64 = 1000;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Verification {
    pub windows: Vec<Spread>,
}

/// One window's error left. It is `None` where the edit selects nothing or has nothing to do.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Spread {
    pub as_written: Option<f64>,
    pub variations: Vec<Option<f64>>,
    pub best: Option<f64>,
    pub median: Option<f64>,
    pub worst: Option<f64>,
}

/// Passes on only the wish to stop, since the runs inside have no bars of their own.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

pub(crate) fn verify(
    scene: &Scene,
    template: &Template,
    variations: usize,
    device: &Device,
    monitor: &dyn Monitor,
) -> Result<Verification> {
    let mut runs = Vec::new();
    for run in 0..=variations {
        Progress::new("Trying variations", run, variations + 1).send(monitor)?;
        let scene = if run == 0 {
            scene.clone()
        } else {
            scene.varied(FIRST_VARIATION + run as u64, scene.bake.variation)
        };
        runs.push(errors_left(
            Pipeline::new([scene], device.backend(), None, DEFAULT_MEMORY, &Quiet(monitor))?,
            template,
        )?);
    }
    let spread = |window: usize| {
        let variations: Vec<_> = runs[1..].iter().map(|run| run[window]).collect();
        let errors: Vec<_> = variations.iter().flatten().copied().collect();
        Spread {
            as_written: runs[0][window],
            best: errors.iter().copied().reduce(f64::min),
            median: median(&errors),
            worst: errors.iter().copied().reduce(f64::max),
            variations,
        }
    };
    Ok(Verification { windows: (0..scene.windows.len()).map(spread).collect() })
}

/// Each window against the flow that the earlier ones make, as in a bake.
fn errors_left(mut pipeline: Pipeline, template: &Template) -> Result<Vec<Option<f64>>> {
    let mut errors = vec![None; pipeline.scene().windows.len()];
    for group in pipeline.groups() {
        let (surveys, plans) = survey_as_baked(&mut pipeline, &group, template, &[])?;
        let survey = &surveys[0];
        let before = |plan| {
            Gauge::before(
                keyframes_if_any(survey, plan)?.unwrap_or_default(),
                survey.setup.units,
                &survey.footage,
            )
        };
        let befores: Vec<_> = plans.iter().map(before).collect::<Result<_>>()?;
        let fields: Vec<_> =
            group.iter().map(|&index| Field::of_window(index, &template.windows()[index])).collect();
        let afters = pipeline.try_out(&fields, &befores)?;
        for (window, &index) in group.iter().enumerate() {
            errors[index] = afters[window].error_left(&befores[window]);
        }
        pipeline.adopt(fields)?;
    }
    Ok(errors)
}
