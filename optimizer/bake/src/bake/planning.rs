//! The first stage for a group of windows: where and when they open, and what their edits ask.

use std::rc::Rc;

use spillway_core::{Diagnostic, Result};
use spillway_runtime::Template;

use super::{
    pipeline::{Pipeline, Surveys},
    search::CandidateWindows,
};
use crate::{
    edits::{Keyframe, Origin},
    field::Field,
    shot::{Length, Shot},
    strategy::{Approach, Preset, Strategy},
    verdict::SearchReport,
    window::{Plan, Site, Survey, keyframes, keyframes_if_any},
};

/// Windows with nothing left open, and the flow through them.
pub(super) struct Planned {
    pub sites: Vec<Site>,
    /// The candidates of a search share them.
    pub surveys: Rc<Surveys>,
    pub plans: Vec<Plan>,
    pub searches: Vec<Option<SearchReport>>,
}

/// Each window's keyframes in each run. A variation in which a selection is empty has none.
#[derive(Clone)]
pub(super) struct Targets {
    pub main: Vec<Vec<Keyframe>>,
    pub variations: Vec<Option<Vec<Vec<Keyframe>>>>,
}

/// Refuses a template that cannot have been baked from `shot`.
pub(super) fn check_template(shot: &Shot, template: &Template) -> Result<()> {
    let (ours, theirs) = (shot.scene.settings.dimension, template.dimension().axes());
    if Field::of_template(template, shot.windows.len()).is_some() && ours == theirs {
        return Ok(());
    }
    Err(shot.scene.place.error(format_args!(
        "the scene is {ours}D with {} windows, but the template is {theirs}D with {}; use the scene that it was baked from",
        shot.windows.len(),
        template.windows().len()
    )).coded("wrong_template"))
}

impl Planned {
    /// Records the flow through `sites`. Unless `plans` are given, it settles whatever the scene leaves open.
    pub fn new(
        pipeline: &mut Pipeline,
        sites: Vec<Site>,
        plans: Option<Vec<Plan>>,
        approach: &Approach,
    ) -> Result<Self> {
        let surveys = Rc::new(pipeline.surveys(&sites, &[], &[])?);
        let plan = |(number, site): (usize, &Site)| match (&plans, surveys.main.request(site.index).length) {
            (Some(plans), _) => Ok((plans[number].clone(), None)),
            (None, Length::Search) => {
                let (plan, report) =
                    CandidateWindows::new(pipeline, approach, surveys.clone(), site).search()?;
                Ok((plan, Some(report)))
            }
            (None, _) => Ok((Plan::unsearched(&surveys.main, site)?, None)),
        };
        let (plans, searches) = sites.iter().enumerate().map(plan).collect::<Result<_>>()?;
        pipeline.remember_selections(&surveys);
        Ok(Self { sites, surveys, plans, searches })
    }

    /// For a template that was baked from this scene, whose own windows are then the plans.
    pub fn as_baked(pipeline: &mut Pipeline, group: &[usize], template: &Template) -> Result<Self> {
        let all = Plan::of_template(template, pipeline.main.shot.windows.len());
        Self::of_plans(pipeline, group.iter().map(|&index| all[index].clone()).collect())
    }

    /// For windows that are settled already.
    pub fn of_plans(pipeline: &mut Pipeline, plans: Vec<Plan>) -> Result<Self> {
        let group: Vec<_> = plans.iter().map(|plan| plan.index).collect();
        let approach = Strategy::new(&pipeline.main.shot, &group, Preset::Full).approaches[0];
        let sites = plans.iter().map(|plan| pipeline.site_of(plan, approach.start)).collect::<Result<_>>()?;
        Self::new(pipeline, sites, Some(plans), &approach)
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
