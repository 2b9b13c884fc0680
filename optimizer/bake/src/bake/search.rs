//! Chooses a window's length and size by CMA-ES: the paper's Algorithm 2 and its joint search.

use std::{collections::BTreeMap, rc::Rc};

use glam::DVec2;
use spillway_core::{Result, geometry::Bounds};

use super::{
    pipeline::{Pipeline, Surveys},
    planning::{Planned, Targets},
    solve::{Given, run_stages},
};
use crate::{
    optimize::cma,
    strategy::{Approach, Start},
    verdict::SearchReport,
    window::{Plan, Site, keyframes},
};

/// The paper's first guess at the steps before the keyframe.
const FIRST_LEAD: usize = 10;
const POPULATION: usize = 5;
const GENERATIONS: usize = 8;
const MAX_SIZES: usize = 8;
/// A guess changes little from one step to the next and is costly to try, so it has only this many lengths.
const GUESSED_LENGTHS: usize = 9;
/// The error left that a miss of one tolerance counts as.
const ERROR_PER_TOLERANCE: f64 = 0.2;

/// The steps before the first keyframe, and the number of the size.
pub(super) type Candidate = (usize, usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Ranking {
    pub error_left: f64,
    pub unknowns: usize,
    /// Lower is better. It includes the penalty on unknowns if sizes are searched too.
    pub score: f64,
}

/// Every window that a search may pick. Each is solved at most once.
pub(super) struct CandidateWindows<'a, 'b> {
    pipeline: &'a mut Pipeline<'b>,
    approach: Approach,
    surveys: Rc<Surveys>,
    site: Site,
    pub leads: Vec<usize>,
    pub sizes: Vec<Bounds>,
    rankings: BTreeMap<Candidate, Ranking>,
}

impl<'a, 'b> CandidateWindows<'a, 'b> {
    pub fn new(
        pipeline: &'a mut Pipeline<'b>,
        approach: &Approach,
        surveys: Rc<Surveys>,
        site: &Site,
    ) -> Self {
        let (request, Site { smallest, largest, .. }) = (surveys.main.request(site.index), site.clone());
        let cells = (largest.size() - smallest.size()).max_element()
            / request.spacing_for(largest, pipeline.settings());
        let growths = (cells.round() as usize).min(MAX_SIZES - 1);
        let size = |rank: usize| {
            let share = if growths == 0 { 1.0 } else { rank as f64 / growths as f64 };
            // The record is sure to serve only boxes between the two, so rounding must not leave them.
            Bounds { min: smallest.min.lerp(largest.min, share), max: smallest.max.lerp(largest.max, share) }
                .union(smallest)
                .intersection(largest)
        };
        let stride = match approach.start {
            Start::Guess => site.leads.clone().count().div_ceil(GUESSED_LENGTHS),
            Start::NoForce => 1,
        };
        Self {
            leads: site.leads.clone().step_by(stride).collect(),
            sizes: (0..=growths).map(size).collect(),
            rankings: BTreeMap::new(),
            approach: approach.for_ranking(),
            site: site.clone(),
            pipeline,
            surveys,
        }
    }

    pub fn search(&mut self) -> Result<(Plan, SearchReport)> {
        let (best, solves) = self.explore()?;
        let (candidates, score) = (self.leads.len() * self.sizes.len(), self.rankings[&best].score);
        Ok((self.plan(best)?, SearchReport { solves, candidates, score }))
    }

    /// Returns the best candidate that was found, and how many were looked at.
    pub fn explore(&mut self) -> Result<(Candidate, usize)> {
        let first = match self.leads.iter().position(|&lead| lead >= FIRST_LEAD) {
            Some(place) if self.approach.start == Start::NoForce => place as f64 / self.leads.len() as f64,
            _ => 0.5,
        };
        let budget = (POPULATION * GENERATIONS).min((self.leads.len() * self.sizes.len()).div_ceil(2));
        let mut visited = Vec::new();
        cma::explore(vec![first, 0.5], 0.35, (POPULATION, GENERATIONS), |point| {
            let point = DVec2::from_slice(point);
            let pick = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
            let candidate = (self.leads[pick(point.x, self.leads.len())], pick(point.y, self.sizes.len()));
            if !visited.contains(&candidate) {
                if visited.len() == budget {
                    return Ok(f64::MAX);
                }
                visited.push(candidate);
            }
            // Without a slope beyond the bounds, the mean could wander off there.
            let beyond = point.distance_squared(point.clamp(DVec2::ZERO, DVec2::ONE));
            Ok(self.rank(candidate)?.score * (1.0 + beyond))
        })?;
        let best = visited.iter().min_by(|a, b| self.rankings[a].score.total_cmp(&self.rankings[b].score));
        Ok((*best.expect("a search solves at least one window"), visited.len()))
    }

    /// Solves the candidate alone, in the scene as written.
    pub fn rank(&mut self, candidate: Candidate) -> Result<Ranking> {
        if let Some(&known) = self.rankings.get(&candidate) {
            return Ok(known);
        }
        let (plan, survey) = (self.plan(candidate)?, &self.surveys.main);
        let (unknowns, search) = (plan.unknowns(), &survey.request(plan.index).search);
        let largest = self.plan((self.leads[self.leads.len() - 1], self.sizes.len() - 1))?.unknowns();
        let penalty = if search.size { search.penalty * unknowns as f64 / largest as f64 } else { 0.0 };
        let targets = Targets { main: vec![keyframes(survey, &plan)?], variations: Vec::new() };
        let (sites, surveys) = (vec![self.site.clone()], self.surveys.clone());
        let planned = Planned { sites, surveys, plans: vec![plan], searches: vec![None] };
        let solved = run_stages(self.pipeline, &self.approach, planned, targets, Given::Earlier(None))?;
        let outcome = &solved.outcomes[0];
        let (error_left, score) = match (&solved.trial, outcome.descent.history.last()) {
            (Some(trial), _) => {
                (outcome.judge.error_left(&trial.meters[0]).unwrap_or(0.0), ERROR_PER_TOLERANCE * trial.miss)
            }
            (None, Some(value)) if value.total > 0.0 => (value.error_left, value.total.sqrt()),
            // A window that reaches none of the liquid has no editing term, and must not look perfect.
            _ => (1.0, 1.0),
        };
        let ranking = Ranking { error_left, unknowns, score: score + penalty };
        self.rankings.insert(candidate, ranking);
        Ok(ranking)
    }

    fn plan(&self, (lead, size): Candidate) -> Result<Plan> {
        Plan::new(&self.surveys.main, &self.site, self.sizes[size], lead)
    }
}
