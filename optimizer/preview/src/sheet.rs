//! Panels side by side, with their labels above and a timeline below.

use glam::{Vec2, vec2};
use spillway_core::{Error, Result};

use super::{
    Clip, Set, TargetKind,
    camera::Camera,
    canvas::{Canvas, INK, KEEP_OUT, Lettering, RULE, SELECTED, TARGET, WINDOW, pen},
    clip::Shot,
    flat, gif, marks,
    space::Scenery,
};

const GAP: usize = 12;
const HEADER: usize = 40;
const FOOTER: usize = 56;
/// More pauses than this would make the motion hard to follow.
const MAX_PAUSES: usize = 6;

pub(super) struct Sheet<'a> {
    set: &'a Set,
    panels: Vec<(&'a str, &'a Clip)>,
    camera: Camera,
    /// Drawn once, if the scene is 3D and nothing in it moves.
    scenery: Option<Scenery>,
    steps: Vec<usize>,
    /// A speed that little of the liquid exceeds.
    brisk: f32,
    has_selection: bool,
}

impl<'a> Sheet<'a> {
    pub fn new(set: &'a Set, panels: Vec<(&'a str, &'a Clip)>) -> Result<Self> {
        let clips: Vec<_> = panels.iter().map(|&(_, clip)| clip).collect();
        if clips.iter().any(|clip| clip.shots.is_empty()) {
            return Err(Error::other("there is no preview: no step was recorded"));
        }
        let camera = Camera::framing(set, &clips, if clips.len() == 1 { 640 } else { 462 });
        let is_still = !set.is_flat() && !set.has_moving_obstacles();
        let shots = || clips.iter().flat_map(|clip| &clip.shots);
        let mut speeds: Vec<_> = shots().map(|shot| shot.top_speed).collect();
        speeds.sort_unstable_by(f32::total_cmp);
        Ok(Self {
            set,
            camera,
            scenery: is_still.then(|| Scenery::new(set, &camera, 0)),
            steps: clips[clips.len() - 1].shots.iter().map(|shot| shot.step).collect(),
            brisk: speeds[speeds.len() * 3 / 4].max(0.1 * (set.particle_radius / set.dt) as f32),
            has_selection: shots().any(|shot| shot.beads.iter().any(|bead| bead.is_selected())),
            panels,
        })
    }

    pub fn animation(&self) -> Result<Vec<u8>> {
        let is_keyframe =
            |step| self.set.targets.iter().any(|one| one.step == step && !self.set.repeats(one));
        let pauses = self.steps.iter().filter(|&&step| is_keyframe(step)).count();
        let seconds = self.set.dt * self.last_step() as f64 / self.steps.len() as f64;
        let hundredths = |step| match step {
            _ if is_keyframe(step) && pauses <= MAX_PAUSES => 90,
            _ if step == self.last_step() => 90,
            _ => (100.0 * seconds).round().clamp(5.0, 10.0) as u16,
        };
        let delays: Vec<_> = self.steps.iter().copied().map(hundredths).collect();
        gif::encode(&delays, |frame| self.draw(self.steps[frame]))
    }

    pub fn draw(&self, step: usize) -> Canvas {
        let (set, camera) = (self.set, &self.camera);
        let width = GAP + self.panels.len() * (camera.width + GAP);
        let mut sheet = Canvas::new(width, HEADER + camera.height + FOOTER);
        let is_moving = !set.is_flat() && self.scenery.is_none();
        let moved = is_moving.then(|| Scenery::new(set, camera, step));
        let mut drawn = None;
        for (index, (label, clip)) in self.panels.iter().enumerate() {
            let shot = clip.nearest(step);
            // Until a window opens, the panels are the same.
            let (_, panel) = match &drawn {
                Some(same @ (earlier, _)) if *earlier == shot => same,
                _ => drawn
                    .insert((shot, self.draw_panel(self.scenery.as_ref().or(moved.as_ref()), shot, step))),
            };
            let left = GAP + index * (camera.width + GAP);
            sheet.paste(panel, left, HEADER);
            sheet.text(label, vec2(left as f32 + 2.0, 22.0), Lettering::TITLE);
        }
        let top = (HEADER + camera.height) as f32;
        let [left, right] = [GAP + 4, width - GAP - 4].map(|x| x as f32);
        self.draw_timeline(&mut sheet, vec2(left, top + 16.0), right - left, step);
        self.draw_legend(&mut sheet, vec2(right, top + 38.0));
        let (last, seconds) = (self.last_step(), step as f64 * set.dt);
        let counter = format!("step {step} of {last}");
        sheet.text(&counter, vec2(left, top + 38.0), Lettering::NOTE.colored(INK));
        let beyond = Lettering::NOTE.width(&format!("step {last} of {last}")) + 14.0;
        let clock = format!("{seconds:.2} s");
        sheet.text(&clock, vec2(left + beyond, top + 38.0), Lettering::NOTE);
        sheet
    }

    fn draw_panel(&self, scenery: Option<&Scenery>, shot: &Shot, step: usize) -> Canvas {
        let mut panel = match scenery {
            Some(scenery) => scenery.draw(self.set, &self.camera, shot, self.brisk),
            None => flat::draw(self.set, &self.camera, shot, self.brisk),
        };
        marks::draw(&mut panel, self.set, &self.camera, step);
        panel
    }

    fn last_step(&self) -> usize {
        self.steps[self.steps.len() - 1]
    }

    fn draw_timeline(&self, sheet: &mut Canvas, start: Vec2, length: f32, step: usize) {
        let last = self.last_step().max(1);
        let at = |step: usize| start + Vec2::X * (length * step.min(last) as f32 / last as f32);
        sheet.stroke(&[[at(0), at(last)]], pen(RULE).wide(4.0));
        for window in &self.set.windows {
            let span = [at(window.steps.start), at(window.steps.end)];
            sheet.stroke(&[span], pen(WINDOW).wide(4.0).faded(0.7));
        }
        for target in self.set.targets.iter().filter(|one| !self.set.repeats(one)) {
            let tips = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
            sheet.fill(&[tips.map(|tip| at(target.step) + 7.0 * tip)], pen(TARGET));
        }
        sheet.disc(at(step), 4.5, pen(INK));
    }

    fn draw_legend(&self, sheet: &mut Canvas, mut end: Vec2) {
        let kinds = self.set.targets.iter().map(|target| &target.kind);
        let keep_outs = kinds.filter(|kind| matches!(kind, TargetKind::KeepOut(_))).count();
        for (is_shown, name, color) in [
            (keep_outs > 0, "keep out", KEEP_OUT),
            (keep_outs < self.set.targets.len(), "target", TARGET),
            (self.has_selection, "selected liquid", SELECTED),
            (!self.set.windows.is_empty(), "window", WINDOW),
        ] {
            if is_shown {
                sheet.text(name, end, Lettering::NOTE.anchored(1.0));
                end.x -= Lettering::NOTE.width(name) + 10.0;
                sheet.disc(end, 4.5, pen(color));
                end.x -= 20.0;
            }
        }
    }
}
