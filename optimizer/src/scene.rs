//! Scenes, from files or from code.
//!
//! [`SceneData`] is plain data whose fields are the keys of a scene file. Later versions may add
//! keys, so start each struct from its default and set what you need.
//!
//! ```
//! use spillway_optimizer::{BakeOptions, Device, bake, scene::*};
//!
//! let mut data = SceneData::default();
//! data.simulation.dt = 0.005;
//! data.simulation.steps = 20;
//! data.simulation.particle_radius = 0.01;
//! data.simulation.gravity = [0.0, -9.81].into();
//! data.simulation.domain = Corners::new([0.0, 0.0], [1.0, 1.0]);
//! data.fluid.push(ShapeData::sphere([0.5, 0.7], 0.1).into());
//!
//! let mut edit = TransformData::default();
//! edit.when.step = 20;
//! edit.select = ShapeData::sphere([0.5, 0.65], 0.12);
//! edit.translate = Some([0.1, 0.0].into());
//! let mut window = WindowData::default();
//! window.edit.push(EditData::Transform(edit));
//! data.window.push(window);
//!
//! let baked = bake(&Scene::new(&data)?, &BakeOptions::new(Device::cpu()), &())?;
//! assert!(baked.report.met);
//! # Ok::<(), spillway_optimizer::Error>(())
//! ```

use std::path::{Path, PathBuf};

use spillway_bake::shot::Shot;
pub use spillway_bake::{
    edits::{
        DensityData, EditData, EditOptions, EditSteps, KeepInData, KeepOutData, LandInData, PathPoint,
        PathlineData, TransformData, VelocityData,
    },
    scene::{
        Assets, Container, Corners, EmitterData, FluidData, Foreground, ImageData, MeshData, MeshPose,
        MotionData, Names, ObstacleData, ParticleData, Pose, Preset, Rod, Rotation, Scale, ShapeData,
        SimulationData, Sphere, Vector,
    },
    shot::{
        BakeData, Overlap, ReplayMode, SceneData, SearchData, Spread, VaryData, WeightsData, WindowData,
        WindowLength,
    },
};
use spillway_core::Result;
use spillway_scene_file::SceneFile;

/// A checked scene, with its meshes, images and snapshots loaded.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) shot: Shot,
    inputs: Vec<PathBuf>,
}

impl Scene {
    /// Checks `data`, whose meshes, images and particles are in its own `assets`.
    pub fn new(data: &SceneData) -> Result<Self> {
        Ok(Self { shot: Shot::new(data, &data.assets)?, inputs: Vec::new() })
    }

    /// Reads a scene file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        SceneFile::load(path.as_ref()).map(Self::of_file)
    }

    /// Reads a scene from `text`. `path` names it in messages, and other files are found beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        SceneFile::parse(text, path.as_ref()).map(Self::of_file)
    }

    /// The scene file and every file that it names. A scene built in code has none.
    pub fn input_files(&self) -> &[PathBuf] {
        &self.inputs
    }

    fn of_file(SceneFile { shot, inputs, .. }: SceneFile) -> Self {
        Self { shot, inputs }
    }
}

/// Reads the keys of a scene file as data, to change before [`Scene::new`]. `path` names it in
/// messages. No other file is read, so what it names must be added to `assets`.
pub fn parse_data(text: &str, path: impl AsRef<Path>) -> Result<SceneData> {
    spillway_scene_file::parse_data(text, path.as_ref())
}
