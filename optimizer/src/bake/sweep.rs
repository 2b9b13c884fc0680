//! Solves every window that a search could pick, and draws the maps of the paper's window analysis.

use serde::Serialize;
use spillway_core::{Error, Result};
use spillway_preview::{HeatMap, HeatMapAxis, heat_map_png};

use super::{BakeOptions, group::bake_group, pipeline::Pipeline, search::Landscape};
use crate::{Monitor, Scene, scene::Length};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Sweep {
    pub cells: Vec<Cell>,
    pub best: Cell,
    /// What `steps = "search"` picks, and in how many solves.
    pub searched: Cell,
    pub search_solves: usize,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Cell {
    pub steps: usize,
    /// The window's longest side.
    pub size: f64,
    pub error_left: f64,
    pub unknowns: usize,
    pub score: f64,
}

/// Windows that come before window `index` are baked first.
pub(crate) fn sweep(
    scene: &Scene,
    index: usize,
    options: &BakeOptions,
    monitor: &dyn Monitor,
) -> Result<Sweep> {
    let mut scene = scene.clone();
    let (count, path) = (scene.windows.len(), scene.path.clone());
    let request = scene.windows.get_mut(index).ok_or_else(|| {
        Error::in_file(&path, format_args!("there is no window {}; the scene has {count}", index + 1))
    })?;
    request.length = Length::Search;
    let span = request.end() - request.first_keyframe();
    let mut pipeline = Pipeline::new(
        [scene],
        options.device.backend(),
        options.cache.as_deref(),
        options.tape_budget,
        monitor,
    )?;
    for group in pipeline.groups().iter().take_while(|group| !group.contains(&index)) {
        bake_group(&mut pipeline, group, options)?;
    }
    let site = pipeline.site(index)?;
    let surveys = pipeline.surveys(&[site], f64::INFINITY, &[])?;
    let mut landscape = Landscape::new(&pipeline, &surveys, site)?;
    let (leads, sizes, total) = (landscape.leads.clone(), landscape.sizes.clone(), landscape.candidates());
    let cell = |landscape: &mut Landscape, (lead, size): (usize, usize)| {
        let trial = landscape.trial((lead, size), total)?;
        Ok(Cell {
            steps: lead + span,
            size: sizes[size].size().max_element(),
            error_left: trial.error_left,
            unknowns: trial.unknowns,
            score: trial.score,
        })
    };
    let candidates = (0..sizes.len()).flat_map(|size| leads.iter().map(move |&lead| (lead, size)));
    let cells: Vec<_> = candidates.map(|candidate| cell(&mut landscape, candidate)).collect::<Result<_>>()?;
    let (searched, visited) = landscape.explore()?;
    let best = *cells.iter().min_by(|a, b| a.score.total_cmp(&b.score)).expect("there is always a candidate");
    let mut warnings = pipeline.timelines[0].all_warnings();
    warnings.extend(surveys[0].footage.shelf.warning());
    Ok(Sweep {
        searched: cell(&mut landscape, searched)?,
        search_solves: visited.len(),
        cells,
        best,
        warnings,
    })
}

impl Sweep {
    /// PNG files, by name.
    pub fn maps(&self) -> Result<Vec<(&'static str, Vec<u8>)>> {
        let columns = self
            .cells
            .iter()
            .enumerate()
            .take_while(|(column, cell)| cell.steps == self.cells[0].steps + column)
            .count();
        let mark = |cell: Cell, label: &str| ([cell.steps as f64, cell.size], label.to_owned());
        let map = |name, title: &str, value: fn(&Cell) -> f64| {
            let map = HeatMap {
                title: title.into(),
                x: HeatMapAxis {
                    label: "Window length (steps)".into(),
                    values: self.cells[..columns].iter().map(|cell| cell.steps as f64).collect(),
                },
                y: HeatMapAxis {
                    label: "Window size (longest side)".into(),
                    values: self.cells.iter().step_by(columns).map(|cell| cell.size).collect(),
                },
                values: self.cells.iter().map(value).collect(),
                value_label: String::from(name),
                marks: vec![mark(self.best, "best"), mark(self.searched, "search")],
            };
            Ok((name, heat_map_png(&map)?))
        };
        [
            map("error", "Error left", |cell| cell.error_left),
            map("cost", "Unknowns (nodes × keys)", |cell| cell.unknowns as f64),
            map("score", "Score that the search minimizes", |cell| cell.score),
        ]
        .into_iter()
        .collect()
    }
}
