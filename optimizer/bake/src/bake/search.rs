//! Choosing a window's length and size: the paper's Algorithm 2 and its joint search, by CMA-ES.

use std::collections::BTreeMap;

use glam::DVec2;
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::Window;

use super::pipeline::{Pipeline, Surveys};
use crate::{
    Progress,
    objective::{Localized, Objective},
    optimize::{Origin, cma, minimize},
    verdict::{Judge, SearchReport},
    window::{Plan, Site, Survey, keyframes},
};

/// Enough to rank windows; the chosen one is then solved in full.
const ITERATIONS: usize = 20;
/// The paper's first guess, in steps.
const FIRST_LEAD: usize = 10;
const POPULATION: usize = 5;
const GENERATIONS: usize = 8;
const MAX_SIZES: usize = 8;

/// Steps before the first keyframe, and which of the sizes.
pub(super) type Candidate = (usize, usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    pub error_left: f64,
    pub unknowns: usize,
    /// The root of the objective, plus the penalty on unknowns if sizes are searched too.
    pub score: f64,
}

/// Every window that a search may pick, each solved at most once.
pub(super) struct Landscape<'a> {
    pipeline: &'a Pipeline<'a>,
    survey: &'a Survey,
    site: &'a Site,
    earlier: Vec<Window>,
    memory: usize,
    pub leads: Vec<usize>,
    pub sizes: Vec<Bounds>,
    trials: BTreeMap<Candidate, Trial>,
}

impl<'a> Landscape<'a> {
    /// Windows are tried on the scene as written alone.
    pub fn new(pipeline: &'a Pipeline<'a>, surveys: &'a Surveys, site: &'a Site) -> Result<Self> {
        let (survey, idle) =
            (&surveys.main, surveys.variations.iter().map(|other| other.record.store.held()));
        let (request, Site { smallest, largest, .. }) = (survey.request(site.index), site.clone());
        let cells = (largest.size() - smallest.size()).max_element()
            / request.spacing_for(largest, &survey.setup.settings);
        let growths = (cells.round() as usize).min(MAX_SIZES - 1);
        let size = |rank: usize| {
            let share = if growths == 0 { 1.0 } else { rank as f64 / growths as f64 };
            // Clamped, since the record is sure to serve only boxes between the two.
            Bounds { min: smallest.min.lerp(largest.min, share), max: smallest.max.lerp(largest.max, share) }
                .union(smallest)
                .intersection(largest)
        };
        Ok(Self {
            earlier: pipeline.earlier_windows()?,
            leads: site.leads.clone().collect(),
            sizes: (0..=growths).map(size).collect(),
            trials: BTreeMap::new(),
            pipeline,
            survey,
            site,
            memory: pipeline.memory.saturating_sub(idle.sum()),
        })
    }

    pub fn candidates(&self) -> usize {
        self.leads.len() * self.sizes.len()
    }

    pub fn search(&mut self) -> Result<(Plan, SearchReport)> {
        let (best, visited) = self.explore()?;
        Ok((
            self.plan(best)?,
            SearchReport {
                solves: visited.len(),
                candidates: self.candidates(),
                score: self.trials[&best].score,
            },
        ))
    }

    /// The best candidate found, and all that were looked at.
    pub fn explore(&mut self) -> Result<(Candidate, Vec<Candidate>)> {
        let first = self.leads.iter().position(|&lead| lead >= FIRST_LEAD).unwrap_or(0) as f64
            / self.leads.len() as f64;
        let budget = (POPULATION * GENERATIONS).min(self.candidates().div_ceil(2));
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
            Ok(self.trial(candidate, budget)?.score * (1.0 + beyond))
        })?;
        let best = visited.iter().min_by(|a, b| self.trials[a].score.total_cmp(&self.trials[b].score));
        Ok((*best.expect("a search solves at least one window"), visited))
    }

    /// `total` is how many solves are expected, for the progress bar.
    pub fn trial(&mut self, candidate: Candidate, total: usize) -> Result<Trial> {
        if let Some(&known) = self.trials.get(&candidate) {
            return Ok(known);
        }
        let (survey, plans) = (self.survey, [self.plan(candidate)?]);
        let keyframes = [keyframes(survey, &plans[0])?];
        let demands = [Judge::new(survey, &plans[0], keyframes[0].clone())?.demand()];
        let run = Localized::new(survey, &plans, &keyframes, &demands)?;
        let mut objective = Objective::new(
            self.pipeline.backend,
            (&plans, &demands),
            None,
            vec![run],
            &self.earlier,
            self.memory,
        )?;
        let (start, progress) =
            (objective.zero_keys(), Progress::new("Trying windows", self.trials.len(), total));
        let iterations = ITERATIONS.min(self.pipeline.main.shot.bake.iterations);
        let value = minimize(&mut objective, &start, Origin::Plain, iterations, &mut |_| {
            progress.send(self.pipeline.monitor)
        })?
        .value;

        let (unknowns, search) = (plans[0].unknowns(), &survey.request(self.site.index).search);
        let largest = self.plan((self.leads[self.leads.len() - 1], self.sizes.len() - 1))?.unknowns();
        let penalty = if search.size { search.penalty * unknowns as f64 / largest as f64 } else { 0.0 };
        // A window that reaches none of the liquid has no editing term, and must not look perfect.
        let (error_left, total) =
            if value.total > 0.0 { (value.error_left, value.total) } else { (1.0, 1.0) };
        let trial = Trial { error_left, unknowns, score: total.sqrt() + penalty };
        self.trials.insert(candidate, trial);
        Ok(trial)
    }

    fn plan(&self, (lead, size): Candidate) -> Result<Plan> {
        Plan::new(self.survey, self.site, self.sizes[size], lead)
    }
}
