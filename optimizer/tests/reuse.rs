//! Which steps of the whole scene a bake simulates, and which it finds done.

use std::{cell::RefCell, collections::HashMap, path::Path};

use spillway_optimizer::{BakeOptions, Device, Monitor, Progress, Scene, Template, bake};

const STEPS: usize = 480;
const WINDOW_STEPS: usize = 10;
const LEAD_IN: &str = "Simulating up to the window";
const RECORDING: &str = "Recording the window";
const CHECKING: &str = "Checking the result";
const PICTURES: &str = "Simulating the baseline";

/// A stream, with an edit at each of `keyframes`.
fn stream(window: &str, keyframes: &[usize], lift: f64) -> Scene {
    let mut text = format!(
        "[simulation]
        dt = 0.005
        steps = {STEPS}
        particle_radius = 0.01
        gravity = [0, -9.81]
        domain = {{ min = [0, 0], max = [1, 1] }}
        [[emitter]]
        position = [0.2, 0.8]
        velocity = [2, 0]
        radius = 0.04
        [[drain]]
        box = {{ min = [0, 0], max = [1, 0.3] }}
        [bake]
        iterations = 5\n"
    );
    for step in keyframes {
        text += &format!(
            "[[window]]
            min = [0.35, 0.55]
            max = [0.6, 0.9]
            {window}
            [[window.edit]]
            kind = 'transform'
            step = {step}
            select = {{ sphere = {{ center = [0.5, 0.69], radius = 0.05 }} }}
            translate = [0, {lift}]\n"
        );
    }
    Scene::parse(&text, "stream.toml").unwrap()
}

fn fixed(keyframes: &[usize], lift: f64) -> Scene {
    stream(&format!("steps = {WINDOW_STEPS}"), keyframes, lift)
}

/// For each task, how often it reported, and its last total.
#[derive(Default)]
struct Tally(RefCell<HashMap<String, (usize, usize)>>);

impl Monitor for Tally {
    fn progress(&self, progress: &Progress) {
        let mut tasks = self.0.borrow_mut();
        let task = tasks.entry(progress.task.into()).or_default();
        *task = (task.0 + 1, progress.total);
    }
}

impl Tally {
    fn steps(&self, task: &str) -> usize {
        self.0.borrow().get(task).map_or(0, |task| task.0)
    }
}

/// Also returns the bytes of the template and of each picture.
fn tallied(scene: &Scene, cache: Option<&Path>, preview: bool) -> (Tally, Vec<Vec<u8>>) {
    let mut options = BakeOptions::new(Device::cpu());
    (options.cache, options.preview) = (cache.map(Into::into), preview);
    let tally = Tally::default();
    let baked = bake(scene, &options, &tally).unwrap();
    let pictures = baked.pictures.into_iter().map(|picture| picture.bytes);
    (tally, [baked.template.to_bytes()].into_iter().chain(pictures).collect())
}

#[test]
fn the_baseline_is_simulated_once_for_all_its_pictures() {
    let cache = tempfile::tempdir().unwrap();
    let (uncached, expected) = tallied(&fixed(&[203], 0.03), None, true);
    assert_eq!(uncached.steps(LEAD_IN) + uncached.steps(RECORDING) + uncached.steps(PICTURES), STEPS);

    tallied(&fixed(&[203], 0.02), Some(cache.path()), true);
    let (cached, found) = tallied(&fixed(&[203], 0.03), Some(cache.path()), true);
    assert_eq!([LEAD_IN, RECORDING, PICTURES].map(|task| cached.steps(task)), [0, WINDOW_STEPS, 0]);
    assert!(found == expected);
}

#[test]
fn a_flow_under_forces_is_never_taken_for_the_baseline() {
    let cache = tempfile::tempdir().unwrap();
    tallied(&fixed(&[103, 123], 0.03), Some(cache.path()), true);
    let later = fixed(&[143], 0.03);
    assert!(tallied(&later, Some(cache.path()), true).1 == tallied(&later, None, true).1);
}

#[test]
fn an_edit_that_moves_earlier_starts_from_a_cached_state() {
    let cache = tempfile::tempdir().unwrap();
    tallied(&fixed(&[403], 0.03), Some(cache.path()), false);
    let (tally, found) = tallied(&fixed(&[307], 0.03), Some(cache.path()), false);
    assert_eq!(tally.steps(LEAD_IN), 7);
    assert!(found == tallied(&fixed(&[307], 0.03), None, false).1);
}

#[test]
fn checks_cover_only_the_steps_of_a_traced_window() {
    let (tally, files) = tallied(&stream("", &[203], 0.03), None, false);
    let template = Template::from_bytes(&files[0]).unwrap();
    let steps = (template.windows()[0].timing().duration / 0.005).round() as usize;
    assert!(steps < tally.steps(RECORDING));
    assert_eq!(tally.0.borrow()[CHECKING].1, steps);
}
