//! Pictures of synthetic flows, decoded again and checked for what they should show.

use std::io::Cursor;

use glam::{DAffine3, DMat3, DQuat, DVec3, dvec3};
use spillway_core::{
    Frame,
    geometry::{Bounds, Shape},
};

use super::*;

const RADIUS: f64 = 0.01;

fn bounds(min: [f64; 3], max: [f64; 3]) -> Bounds {
    Bounds::around([min.into(), max.into()])
}

fn lattice(bounds: Bounds) -> Vec<DVec3> {
    let counts = (bounds.size() / (2.0 * RADIUS)).round().as_uvec3() + 1;
    let cell = |at| glam::uvec3(at % counts.x, at / counts.x % counts.y, at / counts.x / counts.y);
    let point = |at| bounds.min + cell(at).as_dvec3() * 2.0 * RADIUS;
    (0..counts.element_product()).map(point).collect()
}

fn frame(points: Vec<DVec3>) -> Frame {
    Frame {
        ids: (0..points.len() as u32).collect(),
        velocities: vec![glam::Vec3::ZERO; points.len()],
        positions: points.iter().map(DVec3::as_vec3).collect(),
    }
}

/// A pool, and a block of liquid above it that drifts right by `drift` a step.
struct Flow {
    dimension: usize,
    placement: DAffine3,
}

impl Flow {
    fn new(dimension: usize) -> Self {
        let placement = DAffine3::IDENTITY;
        Self { dimension, placement }
    }

    fn placed(&self, bounds: Bounds) -> Bounds {
        Bounds::around(bounds.corners().map(|corner| self.place(corner)))
    }

    fn place(&self, point: DVec3) -> DVec3 {
        self.placement.transform_point3(point)
    }

    fn block(&self, min: [f64; 2], max: [f64; 2], half_depth: f64) -> Bounds {
        let z = half_depth * (self.dimension - 2) as f64;
        bounds([min[0], min[1], -z], [max[0], max[1], z])
    }

    fn scene(&self) -> PreviewScene {
        let scale = self.placement.matrix3.x_axis.length();
        let goal = lattice(self.block([0.6, 0.4], [0.7, 0.5], 0.04));
        PreviewScene {
            dimension: self.dimension,
            up: self.placement.transform_vector3(DVec3::Y),
            domain: self.placed(self.block([0.0, 0.0], [1.0, 1.0], 0.21)),
            particle_radius: RADIUS * scale,
            dt: 0.01,
            obstacles: Vec::new(),
            drains: Vec::new(),
            windows: vec![WindowMark {
                bounds: self.placed(self.block([0.1, 0.3], [0.8, 0.6], 0.1)),
                nodes: [6, 4, 3],
                steps: 0..2,
            }],
            targets: vec![TargetMark {
                step: 2,
                kind: TargetKind::Points(goal.into_iter().map(|at| self.place(at)).collect()),
            }],
        }
    }

    fn recording(&self, drift: f64) -> Recording {
        let mut recording = Recording::new(&self.scene(), 4, &[2]);
        for step in 0..=4 {
            let x = 0.2 + drift * step.min(2) as f64;
            let mut points = lattice(self.block([x, 0.4], [x + 0.1, 0.5], 0.04));
            let selected = points.len() as u32;
            points.extend(lattice(self.block([0.01, 0.01], [0.99, 0.11], 0.2)));
            let points = points.into_iter().map(|at| self.place(at)).collect();
            recording.record(step, &frame(points), |id| id < selected);
        }
        recording
    }

    fn still(&self, scene: &PreviewScene, step: usize) -> Picture {
        Picture::from_png(&pair_png(scene, &self.recording(0.0), &self.recording(0.2), step).unwrap())
    }
}

struct Picture {
    width: usize,
    rgba: Vec<u8>,
}

impl Picture {
    fn from_png(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
        let mut rgba = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut rgba).unwrap().width as usize;
        Self { width, rgba }
    }

    /// The columns of the pixels that pass `test`, from the top down to the footer.
    fn columns(&self, test: fn([i32; 3]) -> bool) -> Vec<usize> {
        let above_footer = &self.rgba[..self.rgba.len() - 4 * 56 * self.width];
        let pixels = above_footer.chunks(4).enumerate();
        let found = pixels.filter(|(_, pixel)| test([0, 1, 2].map(|at| pixel[at].into())));
        found.map(|(at, _)| at % self.width).collect()
    }

    /// Where in each panel such pixels lie on average.
    fn centers(&self, test: fn([i32; 3]) -> bool) -> [f64; 2] {
        [0, 1].map(|panel| {
            let half = (self.width - 12) / 2;
            let mut columns = self.columns(test);
            columns.retain(|column| column / half == panel);
            assert!(columns.len() > 50, "only {} such pixels", columns.len());
            columns.iter().map(|column| column % half).sum::<usize>() as f64 / columns.len() as f64
        })
    }

    fn mean_difference(&self, other: &Self) -> f64 {
        assert_eq!(self.rgba.len(), other.rgba.len());
        let pairs = self.rgba.iter().zip(&other.rgba);
        pairs.map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / self.rgba.len() as f64
    }
}

fn is_water([red, green, blue]: [i32; 3]) -> bool {
    blue > red + 70 && green > red + 30
}

fn is_selected([red, green, blue]: [i32; 3]) -> bool {
    green > red + 70 && green > blue
}

fn is_target([red, green, blue]: [i32; 3]) -> bool {
    red > 220 && green < 150 && blue < 100
}

#[test]
fn the_result_lands_on_its_target_and_the_baseline_does_not() {
    for flow in [Flow::new(2), Flow::new(3)] {
        let picture = flow.still(&flow.scene(), 2);
        let (liquid, target) = (picture.centers(is_selected), picture.centers(is_target));
        assert!(target[0] - liquid[0] > 100.0, "{liquid:?} {target:?}");
        assert!((target[1] - liquid[1]).abs() < 4.0, "{liquid:?} {target:?}");
    }
}

#[test]
fn units_origin_and_up_axis_do_not_change_the_picture() {
    let z_up = DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y);
    let placement = DAffine3::from_mat3_translation(z_up * 100.0, DVec3::splat(1e4));
    let moved = Flow { placement, ..Flow::new(3) };
    let [plain, moved] = [Flow::new(3), moved].map(|flow| flow.still(&flow.scene(), 2));
    assert!(plain.mean_difference(&moved) < 0.1);
}

#[test]
fn with_y_pointing_down_x_still_runs_to_the_right() {
    let screen = Flow { placement: DAffine3::from_scale(dvec3(1.0, -1.0, 1.0)), ..Flow::new(2) };
    let [plain, screen] = [Flow::new(2), screen].map(|flow| flow.still(&flow.scene(), 2));
    assert!(plain.mean_difference(&screen) < 0.1);
}

#[test]
fn a_drain_is_outlined_within_the_domain() {
    let is_drain = |[red, green, blue]: [i32; 3]| red > green && green > blue + 60 && red < green + 70;
    for flow in [Flow::new(2), Flow::new(3)] {
        let mut scene = flow.scene();
        assert_eq!(flow.still(&scene, 0).columns(is_drain).len(), 0);
        scene.drains.push(Shape::filling(flow.block([0.8, -50.0], [50.0, 0.3], 9.0), flow.dimension));
        let picture = flow.still(&scene, 0);
        assert!(picture.centers(is_drain)[0] > picture.centers(is_selected)[0] + 100.0);
    }
}

#[test]
fn a_mesh_hides_liquid_only_if_it_is_solid() {
    let flow = Flow::new(3);
    let block = Shape::filling(flow.block([0.05, 0.3], [0.5, 0.6], 0.15), 3);
    let shape = Shape::Mesh(block.tessellate().into_owned().into());
    let [through_glass, through_solid] = [false, true].map(|is_solid| {
        let obstacles = vec![Obstacle { shape: shape.clone(), poses: Vec::new(), is_solid }];
        flow.still(&PreviewScene { obstacles, ..flow.scene() }, 0).columns(is_selected).len()
    });
    assert!(through_glass > 500 && through_solid == 0, "{through_glass} {through_solid}");
}

#[test]
fn liquid_shows_through_a_thin_wall_and_not_through_a_block() {
    let flow = Flow::new(3);
    let water_behind = |half_depth: f64, poses: Vec<DAffine3>| {
        let shape = Shape::Box {
            center: dvec3(0.5, 0.1, 0.22 + half_depth),
            half: dvec3(0.5, 0.1, half_depth),
            rotation: DQuat::IDENTITY,
        };
        let obstacles = vec![Obstacle { shape, poses, is_solid: false }];
        let picture = flow.still(&PreviewScene { obstacles, ..flow.scene() }, 1);
        picture.columns(is_water).len() as f64
    };
    let sunk = DAffine3::from_translation(DVec3::NEG_Y);
    let open = water_behind(0.1, vec![DAffine3::IDENTITY, sunk]);
    assert!(water_behind(0.01, Vec::new()) > 0.85 * open);
    assert!(water_behind(0.1, Vec::new()) < 0.5 * open);
}

#[test]
fn the_animation_decodes_to_the_stills_and_pauses_at_the_keyframe() {
    let flow = Flow::new(2);
    let bytes = pair_gif(&flow.scene(), &flow.recording(0.0), &flow.recording(0.2)).unwrap();
    let mut options = ::gif::DecodeOptions::new();
    options.set_color_output(::gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(&bytes[..]).unwrap();
    let width = usize::from(decoder.width());
    let rgba = vec![0; 4 * width * usize::from(decoder.height())];
    let (mut shown, mut delays) = (Picture { width, rgba }, Vec::new());
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        let pixels = shown.rgba.chunks_mut(4).zip(frame.buffer.chunks(4));
        pixels.filter(|(_, new)| new[3] > 0).for_each(|(old, new)| old.copy_from_slice(new));
        assert!(shown.mean_difference(&flow.still(&flow.scene(), delays.len())) < 1.0);
        delays.push(frame.delay);
    }
    assert_eq!(delays, [5, 5, 90, 5, 90]);
}

#[test]
fn a_run_without_liquid_is_drawn_and_one_without_steps_is_refused() {
    for scene in [Flow::new(2).scene(), Flow::new(3).scene()] {
        let mut recording = Recording::new(&scene, 0, &[]);
        assert!(single_gif(&scene, &recording, "Empty").is_err());
        recording.record(0, &frame(vec![DVec3::NAN]), |_| false);
        assert!(single_gif(&scene, &recording, "Empty").unwrap().starts_with(b"GIF89a"));
    }
}

#[test]
fn a_recording_of_a_million_particles_is_small_and_keeps_their_volume() {
    let domain = bounds([0.0; 3], [4.0, 2.0, 4.0]);
    let scene = PreviewScene { domain, ..Flow::new(3).scene() };
    let mut recording = Recording::new(&scene, 100_000, &[777]);
    assert!((0..=100_000).filter(|&step| recording.wants(step)).count() <= 62);
    recording.record(777, &frame(lattice(bounds([0.01; 3], [3.99, 0.49, 3.99]))), |_| false);
    let particles = &recording.frames[0].particles;
    assert!(size_of_val(&particles[..]) <= 2_000_000);
    let volume: f32 = particles.iter().map(|particle| particle.size().powi(3)).sum();
    assert!((volume / 1e6 - 1.0).abs() < 0.1, "{volume}");
}

#[test]
fn charts_survive_zeros_and_gaps() {
    let run = Convergence {
        title: "Window 1".into(),
        objective: vec![3.0, 1.0, f64::NAN, 0.0],
        error_left: vec![1.0, 0.5, 0.2, 0.1],
    };
    let plot = Picture::from_png(&convergence_png(&[run, Convergence::default()]).unwrap());
    let curve = plot.columns(is_target);
    assert!(curve.len() > 500 && curve.iter().all(|&column| column < plot.width / 2));

    let axis = |values: &[f64]| HeatMapAxis { label: "size".into(), values: values.into() };
    let map = HeatMap {
        x: axis(&[1.0, 2.0, 4.0]),
        y: axis(&[10.0]),
        values: vec![0.0, f64::NAN, 2.0],
        marks: vec![([2.0, 10.0], "best".into())],
        ..HeatMap::default()
    };
    let mark = Picture::from_png(&heat_map_png(&map).unwrap()).columns(is_target);
    assert!(!mark.is_empty() && mark.iter().all(|column| column.abs_diff(354) < 7));
}
