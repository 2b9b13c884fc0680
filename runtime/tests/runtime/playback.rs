//! The field in time.

use spillway_runtime::glam::DVec3;
use spillway_runtime::{Dimension, Instance, Kernel, Playback, Repeat, Replay, Template, Timing};

use crate::fixtures::*;
use crate::random::Random;

const TOLERANCE: f64 = 1e-6 * PEAK;

fn playing(template: &Template, change: impl FnOnce(&mut Playback)) -> Instance {
    let mut playback = Playback::default();
    change(&mut playback);
    let mut instance = Instance::new(template);
    instance.set_playback(playback).unwrap();
    instance
}

fn mean(instance: &mut Instance, time: f64, dt: f64) -> DVec3 {
    instance.prepare(time, dt);
    instance.acceleration_at(INSIDE)
}

fn impulse(instance: &mut Instance, from: f64, to: f64, mut next_dt: impl FnMut() -> f64) -> DVec3 {
    let (mut time, mut velocity) = (from, [DVec3::ZERO]);
    while time < to {
        let dt = next_dt().min(to - time);
        instance.prepare(time, dt);
        instance.add_velocities(&[INSIDE], &mut velocity).unwrap();
        time += dt;
    }
    velocity[0]
}

/// A key's share of the field at one moment.
fn hat(timing: &Timing, key: usize, time: f64) -> f64 {
    let (phase, keys) = ((time - timing.start) / timing.duration, f64::from(timing.keys));
    let tent = |distance: f64| (1.0 - distance.abs()).max(0.0);
    match timing.replay {
        _ if phase < 0.0 => 0.0,
        Replay::Once if phase > 1.0 => 0.0,
        Replay::Once => tent(phase * (keys - 1.0) - key as f64),
        Replay::Loop => [0.0, keys].map(|wrap| tent(phase.fract() * keys - key as f64 - wrap)).iter().sum(),
    }
}

#[test]
fn key_weights_match_numerical_integration() {
    let mut random = Random::new(5);
    for timing in [1, 2, 5].into_iter().flat_map(|keys| [Replay::Once, Replay::Loop].map(|r| timing(r, keys)))
    {
        for _ in 0..30 {
            let (time, dt) = (random.between(-0.5, 1.5), 10f64.powf(random.between(-6.0, 0.6)));
            let mut weights = vec![f64::NAN; timing.keys as usize];
            timing.key_weights(time, dt, &mut weights);
            for (key, weight) in weights.into_iter().enumerate() {
                let samples = (0..20_000).map(|i| hat(&timing, key, time + dt * (f64::from(i) + 0.5) / 2e4));
                assert!((weight - samples.sum::<f64>() / 2e4).abs() < 1e-4, "{timing:?} {time} {dt}");
            }
        }
    }
}

#[test]
fn the_impulse_does_not_depend_on_the_step() {
    for replay in [Replay::Once, Replay::Loop] {
        let template = solid(replay, 5);
        let window = &template.windows()[0];
        // The last pair of fades overlaps.
        for (fade_in, fade_out) in [(0.0, 0.0), (1.6, 0.3), (3.0, 2.0)] {
            let mut instance = playing(&template, |playback| {
                (playback.repeat, playback.strength) = (Repeat::Times(4), 0.5);
                (playback.fade_in, playback.fade_out) = (fade_in, fade_out);
            });
            let keys = reference_keys(window, INSIDE);
            let dt = 2.8 / 40_000.0;
            let at = |elapsed: f64| {
                let gain = 0.5 * (elapsed / fade_in).min((2.8 - elapsed) / fade_out).min(1.0);
                (0..5)
                    .map(|key| keys[key] * hat(window.timing(), key, 0.25 + elapsed % 0.7) * gain)
                    .sum::<DVec3>()
            };
            let expected: DVec3 = (0..40_000).map(|i| at((f64::from(i) + 0.5) * dt) * dt).sum();
            assert!(expected.length() > 0.1);
            for rate in [30.0, 60.0, 240.0, 0.1] {
                assert_close(impulse(&mut instance, 0.0, 4.0, || 1.0 / rate), expected, TOLERANCE);
            }
            let mut random = Random::new(9);
            assert_close(impulse(&mut instance, 0.0, 4.0, || random.between(0.0, 0.3)), expected, TOLERANCE);
        }
    }
}

#[test]
fn a_loop_has_not_drifted_after_a_day() {
    let mut instance = Instance::new(&solid(Replay::Loop, 5));
    let first = mean(&mut instance, 0.3, 1.0 / 60.0);
    // 123,429 periods of 0.7 seconds, in steps that do not divide one.
    let later = 0.3 + 123_429.0 * 0.7;
    impulse(&mut instance, 0.3, later, || 0.53);
    assert_close(mean(&mut instance, later, 1.0 / 60.0), first, TOLERANCE);
}

#[test]
fn repeats_from_its_start_and_then_finishes() {
    let template = solid(Replay::Once, 5);
    let first = mean(&mut Instance::new(&template), 0.4, 0.01);
    for (repeat, plays) in [(Repeat::AsBaked, 1), (Repeat::Times(3), 3), (Repeat::Forever, 99)] {
        let mut instance = playing(&template, |playback| (playback.start, playback.repeat) = (100.0, repeat));
        assert_eq!(mean(&mut instance, 100.2, 0.01), DVec3::ZERO);
        assert!(!instance.is_active() && !instance.is_finished());
        for play in 0..5 {
            let found = mean(&mut instance, 100.4 + 0.7 * f64::from(play), 0.01);
            assert_close(found, if play < plays { first } else { DVec3::ZERO }, TOLERANCE);
            assert_eq!((instance.is_active(), instance.is_finished()), (play < plays, play >= plays));
        }
    }
}

#[test]
fn windows_keep_their_relative_timing_when_they_repeat() {
    let grid = grid(Dimension::Three, Kernel::Spline);
    let second = Timing { start: 1.25, duration: 0.5, ..timing(Replay::Once, 3) };
    let template = template(Dimension::Three, &[(grid, timing(Replay::Once, 5)), (grid, second)]);
    let mut instance = playing(&template, |playback| playback.repeat = Repeat::Times(2));
    for time in [0.3, 0.94, 1.1, 1.3, 1.7] {
        let first = mean(&mut instance, time, 0.02);
        assert_eq!(instance.is_active(), time != 1.1);
        assert_close(mean(&mut instance, time + 1.5, 0.02), first, TOLERANCE);
        assert_eq!(instance.is_active(), time != 1.1);
        assert_eq!(mean(&mut instance, time + 3.0, 0.02), DVec3::ZERO);
    }
}

#[test]
fn pause_holds_the_playhead_and_seek_moves_it() {
    let template = solid(Replay::Loop, 5);
    let (mut instance, mut plain) = (Instance::new(&template), Instance::new(&template));
    mean(&mut instance, 0.3, 0.1);
    instance.set_paused(true);
    for time in [0.4, 3.0] {
        assert_eq!(mean(&mut instance, time, 0.1), DVec3::ZERO);
        assert_eq!(instance.playhead(), 0.4);
    }
    instance.set_paused(false);
    assert_close(mean(&mut instance, 5.0, 0.1), mean(&mut plain, 0.4, 0.1), TOLERANCE);
    instance.seek(0.8).unwrap();
    assert_close(mean(&mut instance, 5.1, 0.1), mean(&mut plain, 0.8, 0.1), TOLERANCE);
    assert_close(mean(&mut instance, 5.2, 0.1), mean(&mut plain, 0.9, 0.1), TOLERANCE);
}

#[test]
fn stop_fades_out_and_a_new_start_plays_again() {
    let template = solid(Replay::Loop, 1);
    let mut instance = playing(&template, |playback| playback.fade_out = 1.0);
    let full = mean(&mut instance, 1.9, 0.1);
    instance.stop();
    assert_close(mean(&mut instance, 2.0, 0.5), 0.75 * full, TOLERANCE);
    instance.stop();
    assert_close(mean(&mut instance, 2.5, 0.5), 0.25 * full, TOLERANCE);
    assert!(!instance.is_finished());
    assert_eq!(mean(&mut instance, 3.0, 0.5), DVec3::ZERO);
    assert!(instance.is_finished());

    instance.set_playback(Playback::starting_at(4.0)).unwrap();
    assert_close(mean(&mut instance, 5.0, 0.1), full, TOLERANCE);
}

#[test]
fn a_stop_before_the_start_never_plays() {
    let mut instance = playing(&solid(Replay::Loop, 1), |playback| playback.fade_out = 5.0);
    instance.stop();
    assert_eq!(impulse(&mut instance, 0.0, 2.0, || 0.1), DVec3::ZERO);
}

#[test]
fn bad_steps_exert_no_force_and_bad_settings_are_refused() {
    let mut instance = Instance::new(&solid(Replay::Loop, 5));
    let good = mean(&mut instance, 0.4, 0.01);
    for (time, dt) in [(0.4, 0.0), (0.4, -0.01), (f64::NAN, 0.01), (0.4, f64::NAN), (0.4, f64::INFINITY)] {
        assert_eq!(mean(&mut instance, time, dt), DVec3::ZERO);
    }
    let changes: [fn(&mut Playback); 4] = [
        |playback| playback.start = f64::NAN,
        |playback| playback.repeat = Repeat::Times(0),
        |playback| playback.strength = f64::INFINITY,
        |playback| playback.fade_out = -1.0,
    ];
    for change in changes {
        let mut playback = Playback::default();
        change(&mut playback);
        assert!(instance.set_playback(playback).is_err());
    }
    assert!(instance.seek(f64::NAN).is_err());
    assert_eq!(mean(&mut instance, 0.4, 0.01), good);
}

#[test]
fn the_state_shows_a_seek_or_a_restart_at_once() {
    let mut instance = Instance::new(&solid(Replay::Once, 2));
    instance.prepare(9.0, 0.5);
    assert_eq!((instance.playhead(), instance.is_finished()), (9.5, true));
    instance.seek(0.25).unwrap();
    assert_eq!((instance.playhead(), instance.is_finished()), (0.25, false));
    instance.prepare(9.5, 0.5);
    assert_eq!(instance.playhead(), 0.75);
    instance.set_playback(Playback::starting_at(11.0)).unwrap();
    assert_eq!(instance.playhead(), -1.0);
    instance.prepare(10.0, 0.0);
    assert_eq!(instance.playhead(), -1.0);
}
