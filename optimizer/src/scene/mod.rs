//! Scene files, read and checked. Everything here is in the scene's own units.

mod contents;
mod edit;
mod keys;
mod reader;
mod schema;
mod settings;
mod shapes;
mod variation;
mod window;

use std::path::{Path, PathBuf};

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

pub(crate) use contents::{Emitter, Fluid, FluidSource, Motion, Obstacle};
pub(crate) use edit::{Edit, Figure, Wish};
pub(crate) use reader::Place;
use reader::{Source, Value};
pub(crate) use schema::json_schema;
pub(crate) use settings::{BakeSettings, Settings};
use spillway_core::{
    Error, Result,
    geometry::Shape,
    limits::{MAX_MOTION_STEPS, MAX_WINDOWS},
};
use spillway_files as files;
pub(crate) use window::{Length, Weights, WindowRequest};

/// The keys whose values name other files.
pub(crate) const FILE_KEYS: [&str; 4] = ["mesh", "particles", "previous", "image"];

/// A checked scene, with its meshes, images and snapshots loaded.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) path: PathBuf,
    pub(crate) settings: Settings,
    pub(crate) fluids: Vec<Fluid>,
    pub(crate) emitters: Vec<Emitter>,
    pub(crate) drains: Vec<Shape>,
    pub(crate) obstacles: Vec<Obstacle>,
    pub(crate) windows: Vec<WindowRequest>,
    pub(crate) bake: BakeSettings,
    inputs: Vec<PathBuf>,
}

impl Scene {
    /// Reads a scene file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&files::read_text(path.as_ref())?, path)
    }

    /// Reads a scene from `text`. `path` names it in messages, and other files are found beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let document = DeTable::parse(text).map_err(|error| {
            let place = Place::new(path, text, error.span().unwrap_or(0..0));
            place.error(format_args!("this is not valid TOML: {}{}", error.message(), place.typing_hint()))
        })?;
        let document = Spanned::new(0..0, DeValue::Table(document.into_inner()));
        let unsized_source = Source { path, text, dimension: 0 };
        let root = Value { source: &unsized_source, key: "scene", raw: &document };
        root.check_keys(keys::SCENE)?;
        let gravity = root.need("simulation")?.need("gravity")?;
        let dimension = gravity.numbers()?.len();
        if !(2..=3).contains(&dimension) {
            return Err(gravity.error("needs two numbers for a 2D scene, or three for a 3D one"));
        }
        Self::read(Value { source: &Source { path, text, dimension }, ..root })
    }

    /// The scene file and every file that it names.
    pub fn input_files(&self) -> &[PathBuf] {
        &self.inputs
    }

    fn read(root: Value) -> Result<Self> {
        let settings = Settings::read(root.need("simulation")?)?;
        let path = root.source.path;
        if root.each("fluid").chain(root.each("emitter")).next().is_none() {
            return Err(Error::in_file(path, "the scene has no liquid; add a [[fluid]] or an [[emitter]]"));
        }
        if let Some(extra) = root.each("window").nth(MAX_WINDOWS) {
            return Err(
                extra.error(format_args!("is one too many: the limit is {MAX_WINDOWS} windows in a scene"))
            );
        }
        let scene = Self {
            path: path.to_owned(),
            fluids: root.each("fluid").map(Fluid::read).collect::<Result<_>>()?,
            emitters: root
                .each("emitter")
                .map(|table| Emitter::read(table, &settings))
                .collect::<Result<_>>()?,
            drains: root.each("drain").map(shapes::read_shape).collect::<Result<_>>()?,
            obstacles: root
                .each("obstacle")
                .map(|table| Obstacle::read(table, &settings))
                .collect::<Result<_>>()?,
            windows: root
                .each("window")
                .map(|table| WindowRequest::read(table, &settings))
                .collect::<Result<_>>()?,
            bake: BakeSettings::read(root.get("bake"))?,
            inputs: [path.to_owned()].into_iter().chain(named_files(root)?).collect(),
            settings,
        };
        scene.check_motions()?;
        Ok(scene)
    }

    fn check_motions(&self) -> Result<()> {
        let mut steps = 0;
        for obstacle in &self.obstacles {
            steps += (obstacle.motion.seconds() / self.settings.dt).round() as usize;
            if steps > MAX_MOTION_STEPS {
                return Err(obstacle.place.error(format_args!(
                    "the obstacles so far move for {steps} steps in all, over the limit of {MAX_MOTION_STEPS}; end each `motion` when the run ends"
                )));
            }
        }
        Ok(())
    }

    /// Likely mistakes that can be seen without simulating.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let settings = &self.settings;
        let fluids = self.fluids.iter().map(|fluid| fluid.doubt(settings));
        let emitters = self.emitters.iter().map(|emitter| emitter.doubt(settings));
        let obstacles = self.obstacles.iter().map(|obstacle| obstacle.doubt(settings));
        [settings.doubt()].into_iter().chain(fluids).chain(emitters).chain(obstacles).flatten().collect()
    }
}

fn named_files(value: Value) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if FILE_KEYS.contains(&value.key) {
        files.push(value.path()?);
    }
    if value.key == "mesh" {
        files.extend(files::mesh_companions(&value.path()?)?);
    }
    for child in value.children() {
        files.extend(named_files(child)?);
    }
    files.sort();
    files.dedup();
    Ok(files)
}
