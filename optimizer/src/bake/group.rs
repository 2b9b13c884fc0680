//! The paper's Algorithm 1 for windows that are optimized together, up to the final re-simulation.

use spillway_core::Result;
use spillway_runtime::Template;
use spillway_solver::Profile;

use super::{
    BakeOptions,
    compact::compact,
    field::{Field, warm_start},
    pipeline::Pipeline,
    report::SearchReport,
    search::Landscape,
};
use crate::{
    Progress,
    objective::{Gauge, Keys, Localized, Objective, Value, keyframes, keyframes_if_any},
    optimize::minimize,
    scene::{Length, Settings},
    window::{Plan, Site, Survey},
};

/// What is known of a window once its forces are found.
pub(super) struct Outcome {
    pub plan: Plan,
    pub before: Gauge,
    /// The buffer's particles, wanted where the baseline has them.
    pub buffer: Gauge,
    /// For each edit, the share of its liquid that the forces can reach directly.
    pub reach: Vec<f64>,
    pub particles: usize,
    pub history: Vec<Value>,
    pub evaluations: usize,
    pub seconds_per_gradient: f64,
    pub profile: Option<Profile>,
    pub search: Option<SearchReport>,
    pub host_error_left: Option<f64>,
}

pub(super) fn bake_group(
    pipeline: &mut Pipeline,
    group: &[usize],
    options: &BakeOptions,
) -> Result<Vec<Outcome>> {
    let (surveys, plans, searches) = match &options.calibration {
        Some(calibration) => {
            let stand_ins = calibration.baseline_states(&pipeline.timelines[0].setup().units)?;
            let (surveys, plans) = survey_as_baked(pipeline, group, &calibration.template, &stand_ins)?;
            (surveys, plans, vec![None; group.len()])
        }
        None => survey_and_plan(pipeline, group)?,
    };
    let (survey, units) = (&surveys[0], surveys[0].setup.units);
    let mut own: Vec<_> = plans.iter().map(|plan| keyframes(survey, plan)).collect::<Result<_>>()?;
    let host_errors = match &options.calibration {
        Some(calibration) => calibration.correct(pipeline, survey, &plans, &mut own)?,
        None => vec![None; plans.len()],
    };
    let mut runs = vec![Localized::new(survey, &plans, &own)?];
    for varied in &surveys[1..] {
        let found: Option<Vec<_>> =
            plans.iter().map(|plan| keyframes_if_any(varied, plan)).collect::<Result<_>>()?;
        // A variation in which a selection is empty has nothing to teach.
        if let Some(keyframes) = found {
            runs.push(Localized::new(varied, &plans, &keyframes)?);
        }
    }
    let warnings = &mut pipeline.timelines[0].warnings;
    warnings.extend(runs.iter().find_map(|run| run.warning.clone()).filter(|new| !warnings.contains(new)));
    let (particles, buffers) = (runs[0].particles, runs[0].buffers.clone());
    let befores: Vec<_> = own
        .into_iter()
        .map(|keyframes| Gauge::before(keyframes, units, &survey.footage))
        .collect::<Result<_>>()?;
    let reaches: Vec<_> = plans.iter().map(|plan| survey.reach(plan)).collect::<Result<_>>()?;
    drop(surveys);

    let mut objective =
        Objective::new(pipeline.backend, &plans, runs, &pipeline.earlier_windows()?, pipeline.memory)?;

    let start = starting_keys(&mut objective, &plans, options.starting_template(), pipeline.settings())?;
    let (task, iterations) = (task_name(group), pipeline.scene().bake.iterations);
    let fields_of = |keys: &[Keys]| {
        plans.iter().zip(keys).map(|(plan, keys)| Field::new(plan, keys.clone())).collect::<Vec<_>>()
    };
    let solution = minimize(&mut objective, &start, iterations, &mut |best| {
        let draft = pipeline.template_with(&fields_of(&best.keys))?;
        Progress {
            error_left: Some(best.value.error_left),
            draft: Some(&draft),
            ..Progress::new(&task, best.iterations(), iterations)
        }
        .send(pipeline.monitor)
    })?;
    let (evaluations, seconds_per_gradient, profile) =
        (objective.evaluations(), objective.seconds_per_gradient(), objective.profile());

    let fields = compact(pipeline, &mut objective, fields_of(&solution.keys), &befores)?;
    pipeline.adopt(fields)?;
    let outcome = |(window, (plan, before)): (usize, (Plan, Gauge))| Outcome {
        buffer: Gauge::new(vec![buffers[window].clone()], units),
        reach: reaches[window].clone(),
        history: solution.history.clone(),
        search: searches[window].clone(),
        host_error_left: host_errors[window],
        profile: profile.clone(),
        plan,
        before,
        particles,
        evaluations,
        seconds_per_gradient,
    };
    Ok(plans.into_iter().zip(befores).enumerate().map(outcome).collect())
}

type Planned = (Vec<Survey>, Vec<Plan>, Vec<Option<SearchReport>>);

fn survey_and_plan(pipeline: &mut Pipeline, group: &[usize]) -> Result<Planned> {
    let sites: Vec<_> = group.iter().map(|&index| pipeline.site(index)).collect::<Result<_>>()?;
    let surveys = pipeline.surveys(&sites, f64::INFINITY, &[])?;
    let plan = |site: &Site| match surveys[0].request(site.index).length {
        Length::Search => {
            Landscape::new(pipeline, &surveys, *site)?.search().map(|(plan, report)| (plan, Some(report)))
        }
        _ => Ok((Plan::unsearched(&surveys[0], site.index, site.largest)?, None)),
    };
    let (plans, searches) = sites.iter().map(plan).collect::<Result<_>>()?;
    Ok((surveys, plans, searches))
}

/// For a template that was baked from this scene: its own windows are the plans.
pub(super) fn survey_as_baked(
    pipeline: &mut Pipeline,
    group: &[usize],
    template: &Template,
    stand_ins: &[crate::simulation::State],
) -> Result<(Vec<Survey>, Vec<Plan>)> {
    let (scene, windows) = (pipeline.scene(), template.windows());
    if windows.len() != scene.windows.len() || template.dimension().axes() != scene.settings.dimension {
        return Err(spillway_core::Error::in_file(
            &scene.path,
            format_args!(
                "the scene is {}D with {} windows, but the template is {}D with {}; use the scene that it was baked from",
                scene.settings.dimension,
                scene.windows.len(),
                template.dimension().axes(),
                windows.len()
            ),
        ));
    }
    let plans: Vec<_> = group.iter().map(|&index| Plan::of_window(index, &windows[index])).collect();
    if let Some(late) = plans
        .iter()
        .find(|plan| plan.start_step(&scene.settings) >= scene.windows[plan.index].first_keyframe())
    {
        return Err(scene.windows[late.index].place.error("the template's window opens after this one's first keyframe; use the scene that it was baked from"));
    }
    let sites: Vec<_> = plans
        .iter()
        .map(|plan| Site { index: plan.index, smallest: plan.bounds(), largest: plan.bounds() })
        .collect();
    let earliest = plans.iter().map(|plan| plan.timing.start).fold(f64::INFINITY, f64::min);
    Ok((pipeline.surveys(&sites, earliest, stand_ins)?, plans))
}

/// An earlier template's forces if they are better than none.
fn starting_keys(
    objective: &mut Objective,
    plans: &[Plan],
    template: Option<&Template>,
    settings: &Settings,
) -> Result<Vec<Keys>> {
    let zero = objective.zero_keys();
    let Some(template) = template else {
        return Ok(zero);
    };
    let warm = |(plan, zero): (&Plan, &Keys)| {
        Ok(warm_start(template, plan, settings)?.unwrap_or_else(|| zero.clone()))
    };
    let warm: Vec<_> = plans.iter().zip(&zero).map(warm).collect::<Result<_>>()?;
    Ok(if objective.value(&objective.point(&warm))?.error_left < 1.0 { warm } else { zero })
}

fn task_name(group: &[usize]) -> String {
    let numbers: Vec<_> = group.iter().map(|index| (index + 1).to_string()).collect();
    format!("Optimizing window{} {}", if group.len() > 1 { "s" } else { "" }, numbers.join(", "))
}
