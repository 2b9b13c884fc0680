//! The first stages for a group of windows: where and when they open, and what their edits ask.

use spillway_core::{Diagnostic, Result};
use spillway_runtime::Template;

use super::{
    grouping::earliest,
    pipeline::{Pipeline, Surveys},
    search::Landscape,
};
use crate::{
    edits::{Keyframe, Origin},
    shot::{Length, Shot},
    verdict::SearchReport,
    window::{Plan, Site, Survey, keyframes, keyframes_if_any},
};

/// Windows with nothing left open, and the flow through them.
pub(super) struct Planned {
    pub sites: Vec<Site>,
    pub surveys: Surveys,
    pub plans: Vec<Plan>,
    pub searches: Vec<Option<SearchReport>>,
}

/// Each window's keyframes in each run. A variation in which a selection is empty has none, and nothing to teach.
#[derive(Clone)]
pub(super) struct Targets {
    pub main: Vec<Vec<Keyframe>>,
    pub variations: Vec<Option<Vec<Vec<Keyframe>>>>,
}

pub(super) fn site(pipeline: &mut Pipeline, index: usize, is_directed: bool) -> Result<Site> {
    let (run, monitor) = (&mut pipeline.main, pipeline.monitor);
    let earliest = earliest(&run.shot, index);
    Site::propose(
        &mut run.timeline,
        (index, &run.shot.windows[index]),
        &run.surroundings,
        is_directed,
        earliest,
        monitor,
    )
}

pub(super) fn sites(pipeline: &mut Pipeline, group: &[usize], is_directed: bool) -> Result<Vec<Site>> {
    group.iter().map(|&index| site(pipeline, index, is_directed)).collect()
}

/// Refuses a template that cannot have been baked from `shot`.
pub(super) fn check_template(shot: &Shot, template: &Template) -> Result<()> {
    let (ours, theirs) = (shot.scene.settings.dimension, template.dimension().axes());
    if template.windows().len() == shot.windows.len() && ours == theirs {
        return Ok(());
    }
    Err(shot.scene.place.error(format_args!(
        "the scene is {ours}D with {} windows, but the template is {theirs}D with {}; use the scene that it was baked from",
        shot.windows.len(),
        template.windows().len()
    )).coded("wrong_template"))
}

impl Planned {
    /// Settles whatever the scene leaves open.
    pub fn new(pipeline: &mut Pipeline, group: &[usize], is_directed: bool) -> Result<Self> {
        let sites = sites(pipeline, group, is_directed)?;
        Self::at(pipeline, sites)
    }

    pub fn at(pipeline: &mut Pipeline, sites: Vec<Site>) -> Result<Self> {
        let surveys = pipeline.surveys(&sites, &[], &[])?;
        let plan = |site: &Site| match surveys.main.request(site.index).length {
            Length::Search => {
                Landscape::new(pipeline, &surveys, site)?.search().map(|(plan, report)| (plan, Some(report)))
            }
            _ => Ok((Plan::unsearched(&surveys.main, site)?, None)),
        };
        let (plans, searches) = sites.iter().map(plan).collect::<Result<_>>()?;
        pipeline.remember_selections(&surveys);
        Ok(Self { sites, surveys, plans, searches })
    }

    /// For a template that was baked from this scene: its own windows are the plans.
    pub fn as_baked(pipeline: &mut Pipeline, group: &[usize], template: &Template) -> Result<Self> {
        let plans = group.iter().map(|&index| Plan::of_window(index, &template.windows()[index])).collect();
        Self::of_plans(pipeline, plans, None)
    }

    /// For windows that are settled already. Without `is_directed`, each is what its edits make it.
    pub fn of_plans(pipeline: &mut Pipeline, plans: Vec<Plan>, is_directed: Option<bool>) -> Result<Self> {
        let (shot, settings) = (&pipeline.main.shot, pipeline.settings());
        let site = |plan: &Plan| {
            let request = &shot.windows[plan.index];
            let lead = request.first_keyframe().saturating_sub(plan.start_step(settings));
            if lead == 0 {
                return Err(request.place.error("the template's window opens after this one's first keyframe; use the scene that it was baked from").coded("wrong_template"));
            }
            Ok(Site {
                is_directed: is_directed.unwrap_or_else(|| request.is_directed(settings)),
                ..Site::new(plan.index, request, plan.bounds(), lead..=lead, settings)
            })
        };
        let sites: Vec<_> = plans.iter().map(site).collect::<Result<_>>()?;
        let surveys = pipeline.surveys(&sites, &[], &[])?;
        pipeline.remember_selections(&surveys);
        Ok(Self { searches: vec![None; plans.len()], sites, surveys, plans })
    }

    pub fn targets(&self) -> Result<Targets> {
        let varied = |survey: &Survey| self.plans.iter().map(|plan| keyframes_if_any(survey, plan)).collect();
        Ok(Targets {
            main: self.plans.iter().map(|plan| keyframes(&self.surveys.main, plan)).collect::<Result<_>>()?,
            variations: self.surveys.variations.iter().map(varied).collect::<Result<_>>()?,
        })
    }

    /// What the bake changed about `plan`'s window or its edits to make sense of them.
    pub fn notes(&self, plan: &Plan) -> Vec<Diagnostic> {
        let (survey, mut notes) = (&self.surveys.main, Vec::new());
        let request = survey.request(plan.index);
        for (number, edit) in request.edits.iter().enumerate() {
            if survey
                .selections((plan.index, number))
                .values()
                .next()
                .is_some_and(|first| first.origin == Origin::Inherited)
            {
                notes.push(edit.place.warning("selection_inherited", "`select` holds next to no liquid, so this edit takes that of the edit before it; to ask for that, give that edit a `name` and this one `from_edit`"));
            }
        }
        if request.bounds.is_some_and(|given| given.union(plan.bounds()) != given) {
            notes.push(request.place.warning("window_enlarged", "this window holds too little liquid for its figure, so it was enlarged to reach the nearest; leave out `min` and `max` to ask for that"));
        }
        notes
    }
}
