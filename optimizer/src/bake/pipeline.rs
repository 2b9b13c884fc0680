//! The whole-scene side of a bake: the runs of the scene, and the windows that already act in them.

use std::path::Path;

use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::{Template, Window};
use spillway_solver::Backend;

use super::field::{Field, assemble};
use crate::{
    Monitor, Progress, Scene,
    objective::Gauge,
    scene::{Length, Settings, WindowRequest},
    shelf::Shelf,
    simulation::{State, Timeline},
    window::{BUFFER_THICKNESS, Plan, Site, Survey, edit_bounds, propose_bounds},
};

/// The footage may take one such part of the memory, and the recording that is cut from it another.
/// Reading them back from disk costs little next to simulating a step again for want of a tape.
const MEMORY_PARTS: usize = 8;

pub(super) struct Pipeline<'a> {
    pub backend: &'a dyn Backend,
    pub monitor: &'a dyn Monitor,
    /// Bytes for all that grows with a window's particles times its steps.
    pub memory: usize,
    /// The scene as written, then its variations.
    pub timelines: Vec<Timeline>,
    pub fields: Vec<Field>,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        scenes: impl IntoIterator<Item = Scene>,
        backend: &'a dyn Backend,
        cache: Option<&Path>,
        memory: usize,
        monitor: &'a dyn Monitor,
    ) -> Result<Self> {
        let timelines: Vec<_> =
            scenes.into_iter().map(|scene| Timeline::new(scene, backend, cache)).collect::<Result<_>>()?;
        if timelines[0].scene.windows.is_empty() {
            let message = "the scene has no [[window]], so there is no edit to bake; add one, or run it with `spillway simulate`";
            return Err(spillway_core::Error::in_file(&timelines[0].scene.path, message));
        }
        Ok(Self { backend, monitor, memory, timelines, fields: Vec::new() })
    }

    pub fn scene(&self) -> &Scene {
        &self.timelines[0].scene
    }

    pub fn settings(&self) -> &Settings {
        &self.timelines[0].setup().settings
    }

    /// The windows in time order, with those that meet in space and time together.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let (scene, settings) = (self.scene(), self.settings());
        let reach = |request: &WindowRequest| {
            let rough = || edit_bounds(request, settings).grown(10.0 * settings.particle_radius);
            request.bounds.unwrap_or_else(rough).grown(BUFFER_THICKNESS * settings.kernel_radius / 2.0)
        };
        let meet = |a: &WindowRequest, b: &WindowRequest| {
            let (first, second) = (Plan::possible_steps(a), Plan::possible_steps(b));
            first.start() < second.end()
                && second.start() < first.end()
                && !reach(a).intersection(reach(b)).is_empty()
        };
        let mut order: Vec<_> = (0..scene.windows.len()).collect();
        order.sort_by_key(|&index| *Plan::possible_steps(&scene.windows[index]).start());
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for index in order {
            let is_joined = |group: &Vec<usize>| {
                scene.bake.joint
                    && group.iter().any(|&other| meet(&scene.windows[index], &scene.windows[other]))
            };
            let place = groups.iter().position(is_joined).unwrap_or(groups.len());
            let joined = groups.extract_if(.., |group| is_joined(group)).flatten().chain([index]).collect();
            groups.insert(place, joined);
        }
        groups
    }

    /// The box that the scene gives or one proposed, and the smallest that a search may shrink it to.
    pub fn site(&mut self, index: usize) -> Result<Site> {
        let largest = match self.scene().windows[index].bounds {
            Some(bounds) => bounds,
            None => propose_bounds(&mut self.timelines[0], index, self.monitor)?,
        };
        let (request, settings) = (&self.scene().windows[index], self.settings());
        request.check_vector_count(largest, Plan::possible_steps(request).count() - 1, settings)?;
        let own = edit_bounds(request, settings);
        let own = if own.is_empty() { Bounds::around([largest.center()]) } else { own };
        let smallest = own.grown(request.spacing_for(largest, settings) / 2.0).intersection(largest);
        let is_searched = request.length == Length::Search && request.search.size && !smallest.is_empty();
        Ok(Site { index, smallest: if is_searched { smallest } else { largest }, largest })
    }

    /// One survey for each run. No window opens before `earliest` seconds, or than the scene allows.
    pub fn surveys(&mut self, sites: &[Site], earliest: f64, stand_ins: &[State]) -> Result<Vec<Survey>> {
        let starts = sites.iter().map(|site| {
            *Plan::possible_steps(&self.scene().windows[site.index]).start() as f64 * self.settings().dt
        });
        let earliest = starts.fold(earliest, f64::min);
        let room = self.memory / MEMORY_PARTS / self.timelines.len();
        self.timelines
            .iter_mut()
            .map(|timeline| Survey::new(timeline, sites, earliest, stand_ins, Shelf::new(room), self.monitor))
            .collect()
    }

    pub fn template_with(&self, more: &[Field]) -> Result<Template> {
        assemble(self.settings(), self.fields.iter().chain(more))
    }

    pub fn earlier_windows(&self) -> Result<Vec<Window>> {
        if self.fields.is_empty() { Ok(Vec::new()) } else { Ok(self.template_with(&[])?.windows().to_vec()) }
    }

    /// From now on `fields` act in every run.
    pub fn adopt(&mut self, fields: Vec<Field>) -> Result<()> {
        let (template, from) = (self.template_with(&fields)?, first_start(&fields));
        self.timelines.iter_mut().for_each(|timeline| timeline.set_template(Some(&template), from));
        self.fields.extend(fields);
        Ok(())
    }

    /// Re-simulates the scene as written with `more` acting too, and reads `gauges` afresh.
    pub fn try_out(&mut self, more: &[Field], gauges: &[Gauge]) -> Result<Vec<Gauge>> {
        let (with, from) = (self.template_with(more)?, first_start(more));
        let without = if self.fields.is_empty() { None } else { Some(self.template_with(&[])?) };
        let mut gauges: Vec<_> = gauges.iter().map(Gauge::fresh).collect();
        let last = gauges.iter().map(Gauge::last_step).max().unwrap_or(0);
        self.timelines[0].set_template(Some(&with), from);
        self.play(self.settings().steps_in(from), last, "Checking the result", |state| {
            gauges.iter_mut().for_each(|gauge| gauge.observe(state))
        })?;
        self.timelines[0].set_template(without.as_ref(), from);
        Ok(gauges)
    }

    /// Shows `watch` every state of the scene as written from step `first` to step `last`.
    pub fn play(
        &mut self,
        first: usize,
        last: usize,
        task: &str,
        mut watch: impl FnMut(&State),
    ) -> Result<()> {
        let timeline = &mut self.timelines[0];
        let mut state = timeline.checkpoint(first, task, self.monitor)?;
        watch(&state);
        while state.step < last {
            timeline.runner.advance(&mut state)?;
            watch(&state);
            Progress::new(task, state.step - first, last - first).send(self.monitor)?;
        }
        Ok(())
    }
}

/// In seconds.
pub(super) fn first_start(fields: &[Field]) -> f64 {
    fields.iter().map(|field| field.timing.start).fold(f64::INFINITY, f64::min)
}
