//! Solves every window that a search could pick, for the paper's window analysis.

use std::rc::Rc;

use serde::Serialize;
use spillway_core::{Diagnostic, Result};

use super::{SolveOptions, grouping::groups, pipeline::Pipeline, search::CandidateWindows, solve_group};
use crate::{
    Monitor,
    shot::{Length, Shot},
    strategy::{Preset, Strategy},
};

#[derive(Clone, Debug, Serialize)]
pub struct Sweep {
    pub cells: Vec<Cell>,
    pub best: Cell,
    /// What `steps = "search"` picks, and in how many solves.
    pub searched: Cell,
    pub search_solves: usize,
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Cell {
    pub steps: usize,
    /// The window's longest side.
    pub size: f64,
    pub error_left: f64,
    pub unknowns: usize,
    pub score: f64,
}

/// Windows that come before window `index` are baked first.
pub fn sweep(shot: &Shot, index: usize, options: &SolveOptions, monitor: &dyn Monitor) -> Result<Sweep> {
    let (mut shot, count) = (shot.clone(), shot.windows.len());
    let Some(request) = shot.windows.get_mut(index) else {
        return Err(shot
            .scene
            .place
            .error(format_args!("there is no window {}; the scene has {count}", index + 1)));
    };
    request.length = Length::Search;
    let span = request.end() - request.first_keyframe();
    let (groups, mut pipeline) = (groups(&shot), Pipeline::new(shot, Vec::new(), options, monitor)?);
    for group in groups.iter().take_while(|group| !group.contains(&index)) {
        let solved = solve_group(&mut pipeline, group, options)?;
        pipeline.adopt(solved.fields)?;
    }
    let approach = Strategy::new(&pipeline.main.shot, &[index], Preset::Full).approaches[0];
    let sites = [pipeline.propose_site(index, approach.start)?];
    let surveys = Rc::new(pipeline.surveys(&sites, &[], &[])?);
    let mut windows = CandidateWindows::new(&mut pipeline, &approach, surveys.clone(), &sites[0]);
    let (leads, sizes) = (windows.leads.clone(), windows.sizes.clone());
    let cell = |windows: &mut CandidateWindows, (lead, size): (usize, usize)| {
        let ranking = windows.rank((lead, size))?;
        Ok(Cell {
            steps: lead + span,
            size: sizes[size].size().max_element(),
            error_left: ranking.error_left,
            unknowns: ranking.unknowns,
            score: ranking.score,
        })
    };
    let candidates = (0..sizes.len()).flat_map(|size| leads.iter().map(move |&lead| (lead, size)));
    let cells: Vec<_> = candidates.map(|candidate| cell(&mut windows, candidate)).collect::<Result<_>>()?;
    let (searched, search_solves) = windows.explore()?;
    let searched = cell(&mut windows, searched)?;
    let best = *cells.iter().min_by(|a, b| a.score.total_cmp(&b.score)).expect("there is always a candidate");
    let mut warnings = pipeline.main.timeline.all_warnings();
    warnings.extend(surveys.main.record.store.warning());
    Ok(Sweep { searched, search_solves, cells, best, warnings })
}
