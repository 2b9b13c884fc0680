//! The meshes, images, fonts and particles that a scene names, and where they come from.

use std::collections::BTreeMap;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Error, Mask, Result, Snapshot,
    geometry::Mesh,
    limits::{MAX_MAGNITUDE, MAX_PARTICLES},
    model::MeshChoice,
};
use spillway_text::Font;

use super::{Place, Segment};

/// What a scene was read from. It finds the assets, and tells where each key was written.
pub trait Source {
    fn place(&self, path: &[Segment]) -> Place;
    /// `place` is where the scene names it, for warnings.
    fn mesh(&self, name: &str, choice: &MeshChoice, place: &Place) -> Result<Mesh>;
    /// `font` draws any text in it.
    fn image(
        &self,
        name: &str,
        foreground: Option<Foreground>,
        font: Option<&Font>,
        place: &Place,
    ) -> Result<Mask>;
    fn font(&self, name: &str) -> Result<Font>;
    /// With `needs_velocities`, velocities that may have been missed get a warning.
    fn particles(&self, name: &str, needs_velocities: bool, place: &Place) -> Result<Snapshot>;

    /// What the user should know about how the assets so far were read.
    fn warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// Which of an image's pixels are liquid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Foreground {
    /// Those darker than the background.
    Dark,
    /// Those lighter than the background.
    Light,
    /// Those that are opaque, whatever their colour.
    Opaque,
    /// Those that are transparent.
    Transparent,
}

/// What a scene built in code has in place of files, by the names that it gives them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Assets {
    /// For `mesh`.
    pub meshes: BTreeMap<String, MeshData>,
    /// For `image`.
    pub images: BTreeMap<String, ImageData>,
    /// For `font`: the bytes of a TTF or OTF file.
    pub fonts: BTreeMap<String, Vec<u8>>,
    /// For `particles` and `previous`.
    pub particles: BTreeMap<String, ParticleData>,
}

/// Triangles, which need not be closed or wind one way.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshData {
    /// In the mesh's own units.
    pub vertices: Vec<[f64; 3]>,
    /// Indices into `vertices`.
    pub triangles: Vec<[u32; 3]>,
}

/// Where an image wants liquid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImageData {
    /// Pixels in a row.
    pub width: usize,
    /// From 0 for dry to 1 for liquid, top row first.
    pub coverage: Vec<f32>,
}

/// Another solver's particles. In 2D, z is 0.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ParticleData {
    /// At least one.
    pub positions: Vec<[f64; 3]>,
    /// One for each position, or none.
    pub velocities: Vec<[f64; 3]>,
    /// One for each position, or none.
    pub ids: Vec<u64>,
}

impl MeshData {
    /// A mesh of these triangles.
    pub fn new(vertices: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        Self { vertices, triangles }
    }

    fn checked(&self) -> Result<Mesh> {
        require(!self.triangles.is_empty(), "has no triangles")?;
        let is_known = |&index: &u32| (index as usize) < self.vertices.len();
        require(self.triangles.iter().flatten().all(is_known), "has an index beyond its last vertex")?;
        Ok(Mesh { vertices: vectors(&self.vertices)?, triangles: self.triangles.clone() })
    }
}

impl ImageData {
    /// An image of whole rows, each `width` long.
    pub fn new(width: usize, coverage: Vec<f32>) -> Self {
        Self { width, coverage }
    }

    fn checked(&self) -> Result<Mask> {
        let pixels = self.coverage.len();
        require(pixels > 0 && pixels.is_multiple_of(self.width), "must have one or more whole rows")?;
        require(self.coverage.iter().all(|share| (0.0..=1.0).contains(share)), "must be from 0 to 1")?;
        Ok(Mask { width: self.width, height: pixels / self.width, coverage: self.coverage.clone() })
    }
}

impl ParticleData {
    /// Particles at rest, without ids.
    pub fn new(positions: Vec<[f64; 3]>) -> Self {
        Self { positions, ..Self::default() }
    }

    #[doc(hidden)]
    pub fn checked(&self) -> Result<Snapshot> {
        let count = self.positions.len();
        require((1..=MAX_PARTICLES).contains(&count), &format!("must have 1 to {MAX_PARTICLES} particles"))?;
        require(
            [self.velocities.len(), self.ids.len()].iter().all(|&length| length == 0 || length == count),
            "must have one velocity and one id for each position, or none",
        )?;
        let distinct: std::collections::HashSet<_> = self.ids.iter().collect();
        require(distinct.len() == self.ids.len(), "has an id twice; make them distinct, or leave them out")?;
        Ok(Snapshot {
            positions: vectors(&self.positions)?,
            velocities: Some(vectors(&self.velocities)?).filter(|velocities| !velocities.is_empty()),
            ids: Some(self.ids.clone()).filter(|ids| !ids.is_empty()),
        })
    }
}

impl Source for Assets {
    fn place(&self, path: &[Segment]) -> Place {
        Place::of_path(path)
    }

    fn mesh(&self, name: &str, choice: &MeshChoice, _: &Place) -> Result<Mesh> {
        require(choice.pose.is_none(), "a mesh in `assets` has no clips; remove `pose`")?;
        require(choice.nodes.is_empty(), "a mesh in `assets` has no named parts; remove `node`")?;
        find(&self.meshes, "meshes", name, MeshData::checked)
    }

    fn image(
        &self,
        name: &str,
        foreground: Option<Foreground>,
        font: Option<&Font>,
        _: &Place,
    ) -> Result<Mask> {
        require(font.is_none(), "an image in `assets` has no text; remove `font`")?;
        require(
            foreground.is_none(),
            "an image in `assets` says itself where the liquid is; remove `foreground`",
        )?;
        find(&self.images, "images", name, ImageData::checked)
    }

    fn font(&self, name: &str) -> Result<Font> {
        find(&self.fonts, "fonts", name, |bytes| Font::new(bytes.clone()))
    }

    fn particles(&self, name: &str, _: bool, _: &Place) -> Result<Snapshot> {
        find(&self.particles, "particles", name, ParticleData::checked)
    }
}

fn find<T, U>(all: &BTreeMap<String, T>, field: &str, name: &str, check: fn(&T) -> Result<U>) -> Result<U> {
    let missing = || {
        Error::input(format_args!("is not in `assets.{field}`; add it under that name"))
            .coded("asset_missing")
    };
    let found = all.get(name).ok_or_else(missing).and_then(check);
    found.map_err(|error| {
        Error::input(format_args!("\"{name}\" {error}")).coded(error.diagnostic().code).with("name", name)
    })
}

fn vectors(values: &[[f64; 3]]) -> Result<Vec<DVec3>> {
    let is_sane = values.as_flattened().iter().all(|number| number.abs() <= MAX_MAGNITUDE);
    require(is_sane, &format!("must have only finite numbers within ±{MAX_MAGNITUDE:e}"))?;
    Ok(values.iter().map(|&value| value.into()).collect())
}

fn require(holds: bool, complaint: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::input(complaint).coded("bad_asset")) }
}
