//! Obstacles, rasterized. Whatever might hold liquid is glass, so that the liquid shows.

use std::collections::BTreeMap;

use glam::{DVec3, Vec2, Vec3};
use spillway_core::geometry::{Mesh, Shape};

use super::{LIGHT, floor::Floor};
use crate::{
    Obstacle, PreviewScene,
    camera::Camera,
    canvas::{Rgb, WHITE, rgb},
    field::Field,
};

const OPAQUE: [Rgb; 2] = [rgb(0x78869a), rgb(0xe4e8ee)];
const GLASS: [Rgb; 2] = [rgb(0x6f96b8), rgb(0xf0f9ff)];
const GLASS_EDGE: Rgb = rgb(0x46627f);
/// Faces that meet at a smaller cosine than this have an edge between them.
const CREASE: f32 = 0.7;

#[derive(Clone, Copy)]
struct Pane {
    depth: f32,
    color: Rgb,
    opacity: f32,
}

pub(super) struct Solids {
    /// Of the nearest opaque surface; infinite over the floor.
    pub depth: Field,
    /// Everything but the nearest glass, which may lie on either side of the liquid.
    pub behind: Field<Rgb>,
    nearest: Field<Pane>,
}

impl Solids {
    pub fn new(
        scene: &PreviewScene,
        camera: &Camera,
        floor: &Floor,
        step: usize,
        floor_tint: impl Fn(usize, usize) -> Rgb,
    ) -> Self {
        let pose = |one: &Obstacle| (!one.is_solid && is_glass(&one.shape), one.mesh_at(step));
        let mut meshes: Vec<_> = scene.obstacles.iter().map(pose).collect();
        meshes.sort_by_key(|&(is_glass, _)| is_glass);
        let ground = shadowed_floor(camera, floor, &meshes);
        let clear = Pane { depth: f32::INFINITY, color: WHITE, opacity: 0.0 };
        let mut solids = Self {
            depth: Field::filled(camera.width, camera.height, f32::INFINITY),
            behind: Field::from_fn(camera.width, camera.height, |x, y| ground.at(x, y) * floor_tint(x, y)),
            nearest: Field::filled(camera.width, camera.height, clear),
        };
        for (is_glass, mesh) in &meshes {
            solids.add_faces(camera, floor, mesh, *is_glass);
            if *is_glass {
                for edge in creases(mesh) {
                    solids.add_edge(camera, floor, edge.map(|end| camera.view(end)));
                }
            }
        }
        solids
    }

    pub fn glass_depth(&self, x: usize, y: usize) -> f32 {
        self.nearest.at(x, y).depth
    }

    /// `color` as seen through the nearest glass.
    pub fn through_glass(&self, x: usize, y: usize, color: Rgb) -> Rgb {
        let pane = self.nearest.at(x, y);
        color.lerp(pane.color, pane.opacity)
    }

    pub fn floor_share(&self, x: usize, y: usize) -> f32 {
        f32::from(self.depth.at(x, y).is_infinite())
    }

    fn add_faces(&mut self, camera: &Camera, floor: &Floor, mesh: &Mesh, is_glass: bool) {
        for (face, normals) in mesh.faces().zip(corner_normals(mesh)) {
            let corners = face.map(|corner| camera.view(corner));
            let normals = normals.map(|normal| camera.direction(normal.as_dvec3()));
            rasterize(camera, corners, |index, weights| {
                let blend = |[a, b, c]: [Vec3; 3]| a * weights.x + b * weights.y + c * weights.z;
                let point = blend(corners);
                if point.z >= self.depth.values[index] || floor.height_of(point) < -1e-3 {
                    return;
                }
                let (normal, eye) = (blend(normals).normalize_or(Vec3::Y), -point.normalize());
                let normal = normal * normal.dot(eye).signum();
                let lit = 0.5 + 0.5 * normal.dot(LIGHT);
                let highlight = normal.dot((LIGHT + eye).normalize()).max(0.0).powi(64);
                if is_glass {
                    let grazing = (1.0 - normal.dot(eye)).powi(3);
                    let color = GLASS[0].lerp(GLASS[1], lit * (1.0 - grazing));
                    let pane = Pane {
                        depth: point.z,
                        color: color.lerp(WHITE, highlight),
                        opacity: 0.08 + 0.5 * grazing + 0.4 * highlight,
                    };
                    self.add_pane(index, pane);
                } else {
                    self.depth.values[index] = point.z;
                    self.behind.values[index] = OPAQUE[0].lerp(OPAQUE[1], lit * lit) + 0.08 * highlight;
                }
            });
        }
    }

    fn add_edge(&mut self, camera: &Camera, floor: &Floor, [from, to]: [Vec3; 2]) {
        let across = (camera.project(to) - camera.project(from)).normalize_or_zero();
        let across = Vec3::new(across.y, across.x, 0.0);
        let side = |end: Vec3, sign: f32| end + across * (0.8 * sign / camera.scale_at(end.z));
        let [a, b, c, d] = [side(from, -1.0), side(from, 1.0), side(to, 1.0), side(to, -1.0)];
        for corners in [[a, b, c], [a, c, d]] {
            rasterize(camera, corners, |index, weights| {
                let point = glam::Mat3::from_cols(corners[0], corners[1], corners[2]) * weights;
                let pane = Pane { depth: point.z - 0.004, color: GLASS_EDGE, opacity: 0.42 };
                if pane.depth < self.depth.values[index] && floor.height_of(point) > -3e-3 {
                    self.add_pane(index, pane);
                }
            });
        }
    }

    fn add_pane(&mut self, index: usize, mut pane: Pane) {
        if pane.depth < self.nearest.values[index].depth {
            std::mem::swap(&mut pane, &mut self.nearest.values[index]);
        }
        let behind = &mut self.behind.values[index];
        *behind = behind.lerp(pane.color, 0.7 * pane.opacity);
    }
}

fn is_glass(shape: &Shape) -> bool {
    match shape {
        Shape::Box { half, .. } => {
            let middle = half.element_sum() - half.min_element() - half.max_element();
            half.min_element() < 0.4 * middle
        }
        other => matches!(other, Shape::Mesh(_)),
    }
}

fn shadowed_floor(camera: &Camera, floor: &Floor, meshes: &[(bool, Mesh)]) -> Field<Rgb> {
    const COARSE: f32 = 0.25;
    let coarse = camera.scaled(COARSE);
    let mut shadow = Field::filled(coarse.width, coarse.height, 0.0_f32);
    for (is_glass, mesh) in meshes {
        let darkness = if *is_glass { 0.07 } else { 0.2 };
        for face in mesh.faces() {
            let cast = face.map(|corner| floor.cast(camera.view(corner)));
            rasterize(&coarse, cast, |index, _| {
                shadow.values[index] = shadow.values[index].max(darkness);
            });
        }
    }
    let (shadow, colors) = (shadow.blurred(2.0), floor.colors(camera));
    Field::from_fn(camera.width, camera.height, |x, y| {
        let darkness = shadow.sample((Vec2::new(x as f32, y as f32) + 0.5) * COARSE);
        colors.at(x, y) * (1.0 - darkness * Vec3::new(1.1, 1.0, 0.8))
    })
}

/// Visits a triangle's pixels with their index and the weights of its corners.
fn rasterize(camera: &Camera, corners: [Vec3; 3], mut visit: impl FnMut(usize, Vec3)) {
    let [a, b, c] = corners.map(|corner| camera.project(corner));
    let area = (b - a).perp_dot(c - a);
    if area.abs() < 1e-6 {
        return;
    }
    let nearness = Vec3::from(corners.map(|corner| camera.scale_at(corner.z)));
    let low = (a.min(b).min(c) + 0.5).as_uvec2();
    let high = (a.max(b).max(c) + 0.5).min(camera.size()).as_uvec2();
    for y in low.y as usize..high.y as usize {
        for x in low.x as usize..high.x as usize {
            let at = Vec2::new(x as f32, y as f32) + 0.5;
            let (a, b, c) = (a - at, b - at, c - at);
            let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) * area.signum();
            if weights.min_element() >= 0.0 {
                let weights = weights * nearness;
                visit(y * camera.width + x, weights / weights.element_sum());
            }
        }
    }
}

/// Files repeat a vertex for every face that uses it, so neighbours are found by position.
fn place(corner: DVec3) -> [u64; 3] {
    (corner + 0.0).to_array().map(f64::to_bits)
}

fn normal([a, b, c]: [DVec3; 3]) -> Vec3 {
    (b - a).cross(c - a).normalize_or_zero().as_vec3()
}

/// Normals that are smooth except across creases.
fn corner_normals(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    const MAX_FAN: usize = 128;
    let mut around = BTreeMap::<_, Vec<Vec3>>::new();
    for face in mesh.faces() {
        for corner in face {
            around.entry(place(corner)).or_default().push(normal(face));
        }
    }
    let smooth = |own: Vec3, corner: DVec3| {
        let fan = around[&place(corner)].iter().take(MAX_FAN);
        let aligned = fan.map(|&other| other * other.dot(own).signum());
        let sum: Vec3 = aligned.filter(|other| other.dot(own) > CREASE).sum();
        sum + 1e-3 * own
    };
    let normals = |face: [DVec3; 3]| face.map(|corner| smooth(normal(face), corner));
    mesh.faces().map(normals).collect()
}

/// Sharp edges, and the rims of open surfaces.
pub(crate) fn creases(mesh: &Mesh) -> Vec<[DVec3; 2]> {
    let mut edges = BTreeMap::new();
    for face in mesh.faces().filter(|&face| normal(face) != Vec3::ZERO) {
        for mut ends in [[face[0], face[1]], [face[1], face[2]], [face[2], face[0]]] {
            ends.sort_by_key(|&end| place(end));
            edges
                .entry(ends.map(place))
                .and_modify(|(_, other, is_crease): &mut (_, Vec3, bool)| {
                    *is_crease = other.dot(normal(face)).abs() < CREASE;
                })
                .or_insert((ends, normal(face), true));
        }
    }
    let creases = edges.into_values().filter(|&(.., is_crease)| is_crease);
    creases.map(|(ends, ..)| ends).collect()
}
