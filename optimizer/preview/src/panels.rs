//! Panels side by side, with their labels above and a timeline below.

use glam::{Vec2, vec2};
use spillway_core::{Error, Result};

use super::{
    PreviewScene, Recording, TargetKind,
    camera::Camera,
    canvas::{Canvas, DRAIN, KEEP_OUT, RULE, SELECTED, TARGET, TEXT, TextStyle, WINDOW, pen},
    flat, gif, marks,
    packed::PackedFrame,
    space::Scenery,
};

const GAP: usize = 12;
const HEADER: usize = 40;
const FOOTER: usize = 56;
/// More pauses than this would make the motion hard to follow.
const MAX_PAUSES: usize = 6;

pub(super) struct Panels<'a> {
    scene: &'a PreviewScene,
    panels: Vec<(&'a str, &'a Recording)>,
    /// Another solver's particles.
    dots: Option<&'a Recording>,
    camera: Camera,
    /// Drawn once, if the scene is 3D and nothing in it moves.
    scenery: Option<Scenery>,
    steps: Vec<usize>,
    /// Liquid at this speed is drawn as foam. Little of it is faster.
    fast_speed: f32,
    has_selection: bool,
}

impl<'a> Panels<'a> {
    pub fn new(scene: &'a PreviewScene, panels: Vec<(&'a str, &'a Recording)>) -> Result<Self> {
        Self::with_dots(scene, panels, None)
    }

    pub fn with_dots(
        scene: &'a PreviewScene,
        panels: Vec<(&'a str, &'a Recording)>,
        dots: Option<&'a Recording>,
    ) -> Result<Self> {
        let recordings: Vec<_> =
            dots.into_iter().chain(panels.iter().map(|&(_, recording)| recording)).collect();
        if recordings.iter().any(|recording| recording.frames.is_empty()) {
            return Err(Error::other("there is no preview: no step was recorded"));
        }
        let camera = Camera::framing(scene, &recordings, if panels.len() == 1 { 640 } else { 462 });
        let is_still = !scene.is_flat() && !scene.has_moving_obstacles();
        let frames = || recordings.iter().flat_map(|recording| &recording.frames);
        let mut speeds: Vec<_> = frames().map(|frame| frame.top_speed).collect();
        speeds.sort_unstable_by(f32::total_cmp);
        Ok(Self {
            scene,
            camera,
            scenery: is_still.then(|| scenery(scene, &camera, 0)),
            steps: recordings[recordings.len() - 1].frames.iter().map(|frame| frame.step).collect(),
            fast_speed: speeds[speeds.len() * 3 / 4].max(0.1 * (scene.particle_radius / scene.dt) as f32),
            has_selection: dots.is_none()
                && frames().any(|frame| frame.particles.iter().any(|particle| particle.is_selected())),
            panels,
            dots,
        })
    }

    pub fn animation(&self) -> Result<Vec<u8>> {
        let is_keyframe =
            |step| self.scene.targets.iter().any(|one| one.step == step && !self.scene.repeats(one));
        let pauses = self.steps.iter().filter(|&&step| is_keyframe(step)).count();
        let seconds = self.scene.dt * self.last_step() as f64 / self.steps.len() as f64;
        let hundredths = |step| match step {
            _ if is_keyframe(step) && pauses <= MAX_PAUSES => 90,
            _ if step == self.last_step() => 90,
            _ => (100.0 * seconds).round().clamp(5.0, 10.0) as u16,
        };
        let delays: Vec<_> = self.steps.iter().copied().map(hundredths).collect();
        gif::encode(&delays, |frame| self.draw(self.steps[frame]))
    }

    pub fn draw(&self, step: usize) -> Canvas {
        let (scene, camera) = (self.scene, &self.camera);
        let width = GAP + self.panels.len() * (camera.width + GAP);
        let mut canvas = Canvas::new(width, HEADER + camera.height + FOOTER);
        let is_moving = !scene.is_flat() && self.scenery.is_none();
        let moved = is_moving.then(|| scenery(scene, camera, step));
        let mut drawn = None;
        for (index, (label, recording)) in self.panels.iter().enumerate() {
            let frame = recording.nearest(step);
            // Until a window opens, the panels are the same.
            let (_, panel) = match &drawn {
                Some(same @ (earlier, _)) if *earlier == frame => same,
                _ => drawn
                    .insert((frame, self.draw_panel(self.scenery.as_ref().or(moved.as_ref()), frame, step))),
            };
            let left = GAP + index * (camera.width + GAP);
            canvas.paste(panel, left, HEADER);
            canvas.text(label, vec2(left as f32 + 2.0, 22.0), TextStyle::TITLE);
        }
        let top = (HEADER + camera.height) as f32;
        let [left, right] = [GAP + 4, width - GAP - 4].map(|x| x as f32);
        self.draw_timeline(&mut canvas, vec2(left, top + 16.0), right - left, step);
        self.draw_legend(&mut canvas, vec2(right, top + 38.0));
        let (last, seconds) = (self.last_step(), step as f64 * scene.dt);
        let counter = format!("step {step} of {last}");
        canvas.text(&counter, vec2(left, top + 38.0), TextStyle::NOTE.colored(TEXT));
        let beyond = TextStyle::NOTE.width(&format!("step {last} of {last}")) + 14.0;
        let clock = format!("{seconds:.2} s");
        canvas.text(&clock, vec2(left + beyond, top + 38.0), TextStyle::NOTE);
        canvas
    }

    fn draw_panel(&self, scenery: Option<&Scenery>, frame: &PackedFrame, step: usize) -> Canvas {
        let mut panel = match scenery {
            Some(scenery) => scenery.draw(self.scene, &self.camera, frame, self.fast_speed),
            None => flat::draw(self.scene, &self.camera, frame, self.fast_speed),
        };
        if let Some(dots) = self.dots {
            marks::draw_dots(&mut panel, self.scene, &self.camera, dots.nearest(step));
        }
        marks::draw(&mut panel, self.scene, &self.camera, step);
        panel
    }

    fn last_step(&self) -> usize {
        self.steps[self.steps.len() - 1]
    }

    fn draw_timeline(&self, canvas: &mut Canvas, start: Vec2, length: f32, step: usize) {
        let last = self.last_step().max(1);
        let at = |step: usize| start + Vec2::X * (length * step.min(last) as f32 / last as f32);
        canvas.stroke(&[[at(0), at(last)]], pen(RULE).wide(4.0));
        for window in &self.scene.windows {
            let span = [at(window.steps.start), at(window.steps.end)];
            canvas.stroke(&[span], pen(WINDOW).wide(4.0).faded(0.7));
        }
        for target in self.scene.targets.iter().filter(|one| !self.scene.repeats(one)) {
            let tips = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
            canvas.fill(&[tips.map(|tip| at(target.step) + 7.0 * tip)], pen(TARGET));
        }
        canvas.disc(at(step), 4.5, pen(TEXT));
    }

    fn draw_legend(&self, canvas: &mut Canvas, mut end: Vec2) {
        let kinds = self.scene.targets.iter().map(|target| &target.kind);
        let keep_outs = kinds.filter(|kind| matches!(kind, TargetKind::KeepOut(_))).count();
        for (is_shown, name, color) in [
            (self.dots.is_some(), "the host's, apart from ours", KEEP_OUT),
            (self.dots.is_some(), "the host's", TEXT),
            (!self.scene.drains.is_empty(), "drain", DRAIN),
            (keep_outs > 0, "keep out", KEEP_OUT),
            (keep_outs < self.scene.targets.len(), "target", TARGET),
            (self.has_selection, "selected liquid", SELECTED),
            (!self.scene.windows.is_empty(), "window", WINDOW),
        ] {
            if is_shown {
                canvas.text(name, end, TextStyle::NOTE.anchored(1.0));
                end.x -= TextStyle::NOTE.width(name) + 10.0;
                canvas.disc(end, 4.5, pen(color));
                end.x -= 20.0;
            }
        }
    }
}

fn scenery(scene: &PreviewScene, camera: &Camera, step: usize) -> Scenery {
    let mut drains = Canvas::new(camera.width, camera.height);
    marks::draw_drains(&mut drains, scene, camera);
    Scenery::new(scene, camera, step, &drains)
}
