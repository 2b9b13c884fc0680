//! However a game cuts and jitters its frames, and whenever in them it moves an instance, the liquid
//! that the instance holds gets about the same push.

use spillway_runtime::glam::{DQuat, DVec3};
use spillway_runtime::{Aim, Dimension, Grid, Instance, Kernel, Placement, Replay, Template};

use crate::fixtures::*;
use crate::random::Random;

const RATE: f64 = 20.0;
const SPEED: f64 = 0.3;
const FRAME: f64 = 1.0 / 60.0;

/// Nothing but the same drag all over a large box, which moves with the aim.
fn dragging() -> Instance {
    let grid =
        Grid { min: DVec3::splat(-9.0), max: DVec3::splat(9.0), nodes: [4; 3], kernel: Kernel::Spline };
    let aim = Aim { min: -DVec3::X, max: DVec3::X, samples: [2, 1, 1], moves_grid: true };
    let builder =
        builder(Dimension::Three).aimed_window(grid, timing(Replay::Loop, 1), aim, &[[0.0; 3]; 128], None);
    let template: Template = builder.unwrap().drag(&[RATE as f32; 128], None).unwrap().build().unwrap();
    Instance::new(&template)
}

/// Ways to move the nodes at the origin along x.
#[derive(Clone, Copy, Debug)]
enum Mover {
    Translation,
    Aim,
    /// About an axis that is so far away that the arc is nearly straight.
    Rotation,
}

impl Mover {
    const ALL: [Self; 3] = [Self::Translation, Self::Aim, Self::Rotation];

    fn apply(self, instance: &mut Instance, distance: f64) {
        let mut placement = Placement::at(DVec3::NEG_Z * 50.0);
        (placement.pivot, placement.rotation) =
            (placement.translation, DQuat::from_rotation_y(distance / 50.0));
        match self {
            Self::Translation => instance.set_placement(Placement::at(DVec3::X * distance)),
            Self::Aim => instance.set_aim(DVec3::X * distance),
            Self::Rotation => instance.set_placement(placement),
        }
        .unwrap();
    }
}

/// One particle's motion along x. It is always sampled at the origin, since the drag is uniform.
#[derive(Debug, Default)]
struct Liquid {
    speed: f64,
    distance: f64,
    fastest: f64,
    /// The fastest that the drag has asked it to go.
    fastest_target: f64,
}

impl Liquid {
    fn step(&mut self, instance: &mut Instance, time: f64, dt: f64) {
        instance.prepare(time, dt);
        let (mut velocity, field) = ([DVec3::X * self.speed], instance.field_at(DVec3::ZERO));
        instance.add_velocities(&[DVec3::ZERO], &mut velocity).unwrap();
        self.speed = velocity[0].x;
        self.distance += self.speed * dt;
        self.fastest = self.fastest.max(self.speed.abs());
        self.fastest_target = self.fastest_target.max(field.acceleration.x.abs() / RATE);
    }
}

/// The usual loop, in single precision. It leaves a last step of 9e-10 s in a frame of 1/60 s.
fn substeps(frame: f64, longest: f64) -> Vec<f64> {
    let (mut left, mut steps) = (frame as f32, Vec::new());
    while left > 0.0 {
        let dt = left.min(longest as f32);
        left -= dt;
        steps.push(f64::from(dt));
    }
    steps
}

#[test]
fn a_sliver_of_a_step_changes_nothing() {
    let steps = substeps(FRAME, FRAME / 4.0);
    assert!(steps.len() == 5 && steps[4] < 1e-8);
    for mover in Mover::ALL {
        let [with, without] = [&steps[..], &steps[..4]].map(|steps| {
            let (mut instance, mut liquid, mut time) = (dragging(), Liquid::default(), 5.0);
            for frame in 0..60 {
                mover.apply(&mut instance, SPEED * FRAME * f64::from(frame));
                for &dt in steps {
                    liquid.step(&mut instance, time, dt);
                    time += dt;
                }
            }
            liquid
        });
        assert!((with.distance - without.distance).abs() < 1e-6, "{mover:?}: {with:?}, {without:?}");
        assert!(
            (with.speed - SPEED).abs() < 1e-4 && with.fastest_target < 1.001 * SPEED,
            "{mover:?}: {with:?}"
        );
    }
}

/// How a game's loop runs. Each is drawn from a seed.
#[derive(Debug)]
struct Habits {
    mover: Mover,
    frame: f64,
    /// Frames are up to this share longer or shorter.
    jitter: f64,
    /// Evenly, by the usual loop, or anywhere with slivers and empty steps among them.
    cuts: usize,
    /// Before the frame's first step, before its last, before any one, or before each.
    moves: usize,
    /// Whether it moves things to where they are at the end of the frame or step, and not at its start.
    looks_ahead: bool,
    /// Whether each frame sets the clock anew, which may put it back by the rounding of the steps.
    resets_clock: bool,
}

fn below(random: &mut Random, count: usize) -> usize {
    random.between(0.0, count as f64) as usize
}

impl Habits {
    fn new(random: &mut Random) -> Self {
        Self {
            mover: Mover::ALL[below(random, 3)],
            frame: 1.0 / [30.0, 60.0, 144.0, 500.0][below(random, 4)],
            jitter: [0.0, 0.1, 0.5][below(random, 3)],
            cuts: below(random, 3),
            moves: below(random, 4),
            looks_ahead: below(random, 2) == 0,
            resets_clock: below(random, 2) == 0,
        }
    }

    fn cut(&self, frame: f64, random: &mut Random) -> Vec<f64> {
        let count = 1 + below(random, 5);
        match self.cuts {
            0 => vec![frame / count as f64; count],
            1 => substeps(frame, self.frame / 4.0),
            _ => {
                let weight = |_| [0.0, 1e-13, 1e-7, random.between(0.0, 1.0)][below(random, 6).min(3)];
                let mut weights: Vec<f64> = (0..count).map(weight).collect();
                weights.insert(below(random, count), 1.0);
                let sum: f64 = weights.iter().sum();
                weights.into_iter().map(|weight| frame * weight / sum).collect()
            }
        }
    }
}

/// The instance moves steadily for a second, and then rests for one.
#[test]
fn any_game_loop_gives_about_the_same_push() {
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let (habits, start) = (Habits::new(random), random.between(1.0, 1000.0));
        let (mut instance, mut liquid) = (dragging(), Liquid::default());
        let (mut frame_start, mut time, mut steady) = (0.0, 0.0, Vec::new());
        while frame_start < 2.0 {
            let frame = habits.frame * (1.0 + habits.jitter * random.between(-1.0, 1.0));
            let steps = habits.cut(frame, random);
            let moved_at = [0, steps.len() - 1, below(random, steps.len()), usize::MAX][habits.moves];
            for (index, &dt) in steps.iter().enumerate() {
                let (from, length) = if moved_at == usize::MAX { (time, dt) } else { (frame_start, frame) };
                if frame_start > 0.0 && [index, usize::MAX].contains(&moved_at) {
                    let shown = from + if habits.looks_ahead { length } else { 0.0 };
                    habits.mover.apply(&mut instance, SPEED * shown.min(1.0));
                }
                liquid.step(&mut instance, start + time, dt);
                time += dt;
            }
            frame_start += frame;
            time = if habits.resets_clock { frame_start } else { time };
            steady.extend((0.4..1.0).contains(&time).then_some((time, liquid.distance)));
        }
        let said = format!("seed {seed}: {habits:?}, {liquid:?}");
        assert!((liquid.distance / SPEED - 1.0).abs() < 0.005 && liquid.speed.abs() < 1e-5, "{said}");
        let ((from, before), (to, after)) = (steady[0], steady[steady.len() - 1]);
        assert!(((after - before) / (to - from) / SPEED - 1.0).abs() < 0.1, "{said}");
        // Two frames' moves can come at once: one at the end of its frame, and the next at its start.
        assert!(liquid.fastest < 2.0 * SPEED, "{said}");
        assert!(liquid.fastest_target < 100.0 * SPEED, "{said}");
    }
}

#[test]
fn a_move_in_time_that_was_not_stepped_does_not_throw_liquid() {
    let (mut instance, mut liquid) = (dragging(), Liquid::default());
    (0..60).for_each(|step| liquid.step(&mut instance, 1.0 + f64::from(step) * FRAME, FRAME));
    // The game has culled the instance for five seconds, in which it moved on.
    Mover::Translation.apply(&mut instance, 5.0 * SPEED);
    (0..60).for_each(|step| liquid.step(&mut instance, 7.0 + f64::from(step) * FRAME, FRAME));
    assert!((liquid.fastest_target / SPEED - 1.0).abs() < 0.01, "{liquid:?}");
}

#[test]
fn substeps_may_all_be_given_their_frame_s_time() {
    let (mut instance, mut liquid) = (dragging(), Liquid::default());
    for time in (0..60).map(|frame| f64::from(frame) * FRAME) {
        Mover::Translation.apply(&mut instance, SPEED * time);
        (0..4).for_each(|_| liquid.step(&mut instance, 1.0 + time, FRAME / 4.0));
    }
    assert!((liquid.speed - SPEED).abs() < 1e-5, "{liquid:?}");
}
