//! A shot: a scene, and the windows whose edits steer its liquid.

mod aim;
mod combinations;
mod steady;
mod variation;
mod window;

pub use aim::AimRequest;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{Result, limits::MAX_WINDOWS};
use variation::Ranges;
pub use variation::VaryData;
pub(crate) use window::Weights;
pub use window::{
    Length, ReplayMode, SearchData, Spread, WeightsData, WindowData, WindowLength, WindowRequest,
};

use crate::{
    edits::link_edits,
    scene::{
        Assets, Drain, Emitter, EmitterData, Entry, Fluid, FluidData, Key, Obstacle, ObstacleData, Scene,
        Settings, ShapeData, SimulationData, Source, get,
    },
};

/// A scene as plain data. Its fields are the keys of a scene file.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[schemars(title = "Spillway scene")]
#[non_exhaustive]
pub struct SceneData {
    /// The liquid's scale, step and material.
    pub simulation: SimulationData,
    /// Liquid at the start.
    #[serde(default)]
    pub fluid: Vec<FluidData>,
    /// A disc that pours liquid.
    #[serde(default)]
    pub emitter: Vec<EmitterData>,
    /// A shape that removes the liquid that enters or crosses it.
    #[serde(default)]
    pub drain: Vec<ShapeData>,
    /// A solid.
    #[serde(default)]
    pub obstacle: Vec<ObstacleData>,
    /// A box of space and time in which forces act.
    #[serde(default)]
    pub window: Vec<WindowData>,
    /// How hard to optimize, and how small to make the template.
    #[serde(default)]
    pub bake: BakeData,
    /// What the names of meshes, images and particles refer to.
    #[serde(skip)]
    pub assets: Assets,
}

/// How hard to optimize, and how small to make the template.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct BakeData {
    /// The most L-BFGS iterations per window. Default: 60.
    pub iterations: Option<usize>,
    /// Optimize over this many variations of the scene at once. Default: 1.
    pub ensemble: Option<usize>,
    /// How far the variations stray, as a multiple of `vary`. Default: 1.
    pub variation: Option<f64>,
    /// What the variations vary, and how far.
    #[serde(default)]
    pub vary: VaryData,
    /// How windows that meet in space and time are baked. Default: "joint".
    pub overlap: Option<Overlap>,
    /// How much of the error before may be given up for a smaller file. Default: 0.02.
    pub compaction: Option<f64>,
    /// The most bytes that the template may have. Grids and keys are made coarser until it fits. Default: no limit.
    pub max_bytes: Option<usize>,
}

/// How windows that meet in space and time are baked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Overlap {
    /// Together.
    Joint,
    /// One after the other.
    InTurn,
}

#[derive(Clone, Copy, Debug)]
pub struct BakeSettings {
    pub iterations: usize,
    pub ensemble: usize,
    pub variation: f64,
    ranges: Ranges,
    pub joint: bool,
    pub compaction: f64,
    pub max_bytes: Option<usize>,
}

/// The checked form of [`SceneData`].
#[derive(Clone, Debug)]
pub struct Shot {
    pub scene: Scene,
    pub windows: Vec<WindowRequest>,
    pub bake: BakeSettings,
}

impl SceneData {
    /// Checks every value. An error names the key, such as `scene.window[0].edit[1].step`, and the fix.
    pub fn validate(&self) -> Result<()> {
        Shot::new(self, &self.assets).map(drop)
    }
}

impl Shot {
    pub fn new(data: &SceneData, source: &dyn Source) -> Result<Self> {
        let root = Entry { key: Key::root(source, data.simulation.gravity.0.len()), value: data };
        let settings = Settings::new(&get!(root.simulation))?;
        if data.fluid.is_empty() && data.emitter.is_empty() {
            return Err(root
                .place()
                .error("the scene has no liquid; add a [[fluid]] or an [[emitter]]")
                .coded("no_liquid"));
        }
        if let Some(extra) = get!(root.window).items().nth(MAX_WINDOWS) {
            return Err(
                extra.error(format_args!("is one too many: the limit is {MAX_WINDOWS} windows in a scene"))
            );
        }
        let mut scene = Scene {
            place: root.place(),
            fluids: get!(root.fluid).each(Fluid::new)?,
            emitters: get!(root.emitter).each(|table| Emitter::new(table, &settings))?,
            drains: get!(root.drain).each(Drain::new)?,
            obstacles: get!(root.obstacle).each(|table| Obstacle::new(table, &settings))?,
            settings,
            file_warnings: Vec::new(),
        };
        scene.settings.review_substeps(data.simulation.substeps.is_some(), &scene.fluids);
        scene.check_motions()?;
        let mut windows = get!(root.window).each(|table| WindowRequest::new(table, &scene))?;
        link_edits(windows.iter_mut().map(|window| &mut window.edits[..]).collect())?;
        aim::link_obstacles(&mut windows, &scene);
        scene.file_warnings = source.warnings();
        for edit in windows.iter().flat_map(|window| &window.edits) {
            let shapes = [edit.parts().select, edit.parts().target].into_iter().flatten();
            let warnings = shapes.filter_map(|shape| crate::scene::units_warning(shape, &scene.settings));
            scene.file_warnings.extend(warnings.map(|warning| warning.at(&edit.place)));
        }
        scene.file_warnings.extend(combinations::shorten_settling(&mut windows, &scene.settings));
        Ok(Self { bake: BakeSettings::new(&get!(root.bake), &scene.settings)?, scene, windows })
    }
}

impl BakeSettings {
    fn new(table: &Entry<BakeData>, settings: &Settings) -> Result<Self> {
        Ok(Self {
            iterations: get!(table.iterations).within_or(1..=10_000, 60)?,
            ensemble: get!(table.ensemble).within_or(1..=32, 1)?,
            variation: get!(table.variation).within_or(0.0..=4.0, 1.0)?,
            ranges: Ranges::new(&get!(table.vary), settings)?,
            joint: table.value.overlap != Some(Overlap::InTurn),
            compaction: get!(table.compaction).within_or(0.0..=0.5, 0.02)?,
            max_bytes: get!(table.max_bytes).maybe(|bytes| bytes.within(1..=1 << 28))?,
        })
    }
}
