//! Shapes as a scene writes them.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Result,
    geometry::{Bounds, Shape},
    limits::MAX_MAGNITUDE,
    model::MeshChoice,
};

use super::{
    Corners, Rotation, Scale, Vector,
    entry::{Entry, Key, get},
};

/// Just one of a box, a sphere, a capsule, a cylinder or a mesh, and how it is placed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ShapeData {
    /// A box.
    pub r#box: Option<Corners>,
    /// A sphere, or in 2D a disc.
    pub sphere: Option<Sphere>,
    /// A rod with round ends.
    pub capsule: Option<Rod>,
    /// A rod with flat ends.
    pub cylinder: Option<Rod>,
    /// An OBJ, STL, PLY, glTF or GLB file. 3D only.
    pub mesh: Option<String>,
    /// The glTF nodes, or OBJ objects or groups, to take from `mesh`. Default: all of it.
    pub node: Option<Names>,
    /// Poses a glTF `mesh` as it is at one moment of one of its animations. Default: as the file has it.
    pub pose: Option<MeshPose>,
    /// About the shape's centre, or a mesh's own origin. Per axis for meshes only.
    pub scale: Option<Scale>,
    /// Degrees: one number in 2D; in 3D, about x, then y, then z, or { axis, degrees }.
    pub rotate: Option<Rotation>,
    /// A move, made after scaling and rotating.
    pub translate: Option<Vector>,
}

/// Parts of a mesh file.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Names {
    /// One name.
    One(String),
    /// A list of names.
    Several(Vec<String>),
}

/// One moment of an animation.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct MeshPose {
    /// The animation's name in the file.
    pub clip: String,
    /// In seconds. Default: 0.
    pub time: Option<f64>,
}

/// A sphere, or in 2D a disc.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Sphere {
    /// The centre.
    pub center: Vector,
    /// The radius.
    pub radius: f64,
}

/// The axis and the thickness of a capsule or a cylinder.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Rod {
    /// One end of the axis.
    pub from: Vector,
    /// The other end of the axis.
    pub to: Vector,
    /// The distance from the axis to the surface.
    pub radius: f64,
}

/// A box that is open at the top.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Container {
    /// Its outside.
    #[serde(flatten)]
    pub corners: Corners,
    /// Of its walls, which lie within min and max. Default: two particle radii.
    pub thickness: Option<f64>,
}

impl ShapeData {
    /// The box from `min` to `max`.
    pub fn cuboid(min: impl Into<Vector>, max: impl Into<Vector>) -> Self {
        Self { r#box: Some(Corners::new(min, max)), ..Self::default() }
    }

    /// A sphere, or in 2D a disc.
    pub fn sphere(center: impl Into<Vector>, radius: f64) -> Self {
        Self { sphere: Some(Sphere { center: center.into(), radius }), ..Self::default() }
    }

    /// The mesh of this name.
    pub fn mesh(name: impl Into<String>) -> Self {
        Self { mesh: Some(name.into()), ..Self::default() }
    }
}

impl<'a> Entry<'a, ShapeData> {
    /// For [`Entry::one_of`].
    pub fn choices(&self) -> impl Iterator<Item = (Key<'a>, bool)> + use<'a> {
        let rods = [get!(self.capsule).choice(), get!(self.cylinder).choice()];
        let rest = rods.into_iter().chain([get!(self.mesh).choice()]);
        [get!(self.r#box).choice(), get!(self.sphere).choice()].into_iter().chain(rest)
    }

    /// The one shape in this table, placed.
    pub fn shape(&self) -> Result<Shape> {
        self.one_of(self.choices())?;
        if let Some(name) = get!(self.mesh).given() {
            return self.placed_mesh(&name);
        }
        let dimension = self.key.dimension;
        let given = [
            get!(self.r#box).maybe(|corners| Ok(Shape::filling(corners.corners()?, dimension)))?,
            get!(self.sphere).maybe(|sphere| {
                let (center, radius) = (get!(sphere.center).vector()?, get!(sphere.radius).positive()?);
                Ok(Shape::Sphere { center, radius })
            })?,
            get!(self.capsule)
                .maybe(|rod| rod.axis().map(|(from, to, radius)| Shape::Capsule { from, to, radius }))?,
            get!(self.cylinder).maybe(Entry::cylinder)?,
        ];
        let shape = given.into_iter().flatten().next().expect("one shape is given");
        self.placed(shape.bounds(dimension).center(), &shape)
    }

    pub(super) fn refuse_mesh_keys(&self) -> Result<()> {
        get!(self.node).refuse("anything but a mesh")?;
        get!(self.pose).refuse("anything but a mesh")
    }

    /// Applies this table's `scale`, `rotate` and `translate` about `center`.
    fn placed(&self, center: DVec3, shape: &Shape) -> Result<Shape> {
        self.refuse_mesh_keys()?;
        if matches!(self.value.scale, Some(Scale::PerAxis(_))) {
            return Err(get!(self.scale).error("must be a number: only a mesh can be scaled per axis"));
        }
        let (scale, turn) = (get!(self.scale).factors()?.x, get!(self.rotate).turn()?);
        Ok(shape.placed(scale, turn, center - turn * (center * scale) + get!(self.translate).or_zero()?))
    }

    fn placed_mesh(&self, name: &Entry<String>) -> Result<Shape> {
        if self.key.dimension == 2 {
            return Err(name.error("needs a 3D scene; in 2D, build the outline from capsules and boxes"));
        }
        let nodes = match &self.value.node {
            None => &[],
            Some(Names::One(node)) => std::slice::from_ref(node),
            Some(Names::Several(nodes)) => &nodes[..],
        };
        if self.value.node.is_some() && (nodes.is_empty() || nodes.iter().any(String::is_empty)) {
            return Err(get!(self.node).error("must not be empty; remove it to take the whole mesh"));
        }
        let pose = get!(self.pose).maybe(|pose| {
            Ok((pose.value.clip.clone(), get!(pose.time).within_or(0.0..=MAX_MAGNITUDE, 0.0)?))
        })?;
        let (choice, place) = (MeshChoice { nodes: nodes.to_vec(), pose }, name.place());
        let mut mesh = self.key.source.mesh(name.value, &choice, &place).map_err(|error| error.at(&place))?;
        let scale = get!(self.scale).factors()?;
        mesh.vertices.iter_mut().for_each(|vertex| *vertex *= scale);
        Ok(Shape::Mesh(Arc::new(mesh)).placed(
            1.0,
            get!(self.rotate).turn()?,
            get!(self.translate).or_zero()?,
        ))
    }
}

impl Entry<'_, Rod> {
    fn axis(&self) -> Result<(DVec3, DVec3, f64)> {
        Ok((get!(self.from).vector()?, get!(self.to).vector()?, get!(self.radius).positive()?))
    }

    fn cylinder(&self) -> Result<Shape> {
        let (from, to, radius) = self.axis()?;
        let Some(axis) = (to - from).try_normalize() else {
            return Err(self.error("has no length: `from` and `to` must differ"));
        };
        if self.key.dimension == 3 {
            return Ok(Shape::Cylinder { from, to, radius });
        }
        let half = DVec3::new(from.distance(to) / 2.0, radius, 0.0);
        let along_x = Shape::filling(Bounds { min: -half, max: half }, 2);
        Ok(along_x.placed(1.0, DQuat::from_rotation_z(axis.y.atan2(axis.x)), (from + to) / 2.0))
    }
}

impl Entry<'_, Container> {
    /// The floor and the sides, placed by `placement`. It is open towards `up`.
    pub(super) fn walls(&self, placement: &Entry<ShapeData>, up: DVec3, radius: f64) -> Result<Vec<Shape>> {
        let (outer, dimension) = (self.with(&self.value.corners).corners()?, self.key.dimension);
        let thickness = get!(self.thickness).maybe(Entry::positive)?.unwrap_or(2.0 * radius);
        if (0..dimension).any(|axis| outer.size()[axis] <= 2.0 * thickness) {
            return Err(self
                .error(format_args!(
                    "has no room inside walls {thickness} thick; enlarge it or lower `thickness`"
                ))
                .coded("container_too_small"));
        }
        let sides = (0..dimension).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]);
        let wall = |(axis, sign): (usize, f64)| {
            let mut wall = outer;
            if sign > 0.0 {
                wall.min[axis] = outer.max[axis] - thickness;
            } else {
                wall.max[axis] = outer.min[axis] + thickness;
            }
            placement.placed(outer.center(), &Shape::filling(wall, dimension))
        };
        sides.filter(|&(axis, sign)| up[axis] != sign).map(wall).collect()
    }
}
