//! `spillway inspect`

use std::path::PathBuf;

use glam::DVec3;
use serde::Serialize;
use spillway_bake::peak_acceleration;
use spillway_core::{Error, Result, statistics::figure};
use spillway_runtime::Window;

use super::{console::say, read_template};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The template
    #[arg(value_name = "FILE.spw")]
    template: PathBuf,
    /// Print JSON instead of words
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Description {
    format_version: u32,
    bytes: u64,
    dimension: usize,
    gravity: Vec<f64>,
    particle_radius: f64,
    dt: f64,
    windows: Vec<WindowDescription>,
}

#[derive(Serialize)]
struct WindowDescription {
    min: Vec<f64>,
    max: Vec<f64>,
    nodes: Vec<u32>,
    live_nodes: usize,
    kernel: String,
    start: f64,
    duration: f64,
    keys: u32,
    replay: String,
    peak_acceleration: f64,
    drag: bool,
    /// Per second.
    peak_drag_rate: f64,
    aim: Option<AimDescription>,
}

#[derive(Serialize)]
struct AimDescription {
    min: Vec<f64>,
    max: Vec<f64>,
    samples: Vec<u32>,
    moves_grid: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let template = read_template(&args.template)?;
    let dimension = template.dimension().axes();
    let numbers = |vector: DVec3| vector.to_array()[..dimension].to_vec();
    let describe = |window: &Window| WindowDescription {
        min: numbers(window.grid().min),
        max: numbers(window.grid().max),
        nodes: window.grid().nodes[..dimension].to_vec(),
        live_nodes: window.live_node_count(),
        kernel: format!("{:?}", window.grid().kernel).to_lowercase(),
        start: window.timing().start,
        duration: window.timing().duration,
        keys: window.timing().keys,
        replay: format!("{:?}", window.timing().replay).to_lowercase(),
        peak_acceleration: peak_acceleration(window),
        drag: window.has_drag(),
        peak_drag_rate: window.peak_drag_rate().into(),
        aim: window.aim().map(|aim| AimDescription {
            min: numbers(aim.min),
            max: numbers(aim.max),
            samples: aim.samples[..dimension].to_vec(),
            moves_grid: aim.moves_grid,
        }),
    };
    let description = Description {
        format_version: template.format_version(),
        bytes: std::fs::metadata(&args.template).map_or(0, |file| file.len()),
        gravity: numbers(template.gravity()),
        particle_radius: template.particle_radius(),
        dt: template.dt(),
        windows: template.windows().iter().map(describe).collect(),
        dimension,
    };
    if args.json {
        say(serde_json::to_string_pretty(&description).map_err(Error::other)?)
    } else {
        print(args, &description)
    }
}

fn counts(counts: &[u32]) -> String {
    counts.iter().map(u32::to_string).collect::<Vec<_>>().join(" × ")
}

fn print(args: &Args, description: &Description) -> Result<()> {
    let Description { format_version, bytes, dimension, gravity, particle_radius, dt, .. } = description;
    say(format_args!(
        "{}: {dimension}D template, {bytes} bytes, format {format_version}",
        args.template.display()
    ))?;
    say(format_args!("Baked with gravity {gravity:?}, particle radius {particle_radius}, dt {dt}"))?;
    for (number, window) in (1..).zip(&description.windows) {
        let WindowDescription { min, max, live_nodes, kernel, keys, .. } = window;
        let (start, duration) = (figure(window.start), figure(window.duration));
        let when = if window.replay == "loop" {
            format!("loops every {duration} s from {start} s")
        } else {
            format!("plays once for {duration} s from {start} s")
        };
        say(format_args!("Window {number}: {when}\n  box {min:.4?} to {max:.4?}"))?;
        say(format_args!(
            "  {} {kernel} nodes ({live_nodes} stored), {keys} keys, forces up to {}",
            counts(&window.nodes),
            figure(window.peak_acceleration)
        ))?;
        if window.drag {
            say(format_args!("  drag up to {} per second", figure(window.peak_drag_rate)))?;
        }
        if let Some(AimDescription { min, max, samples, moves_grid }) = &window.aim {
            let moving = if *moves_grid { ", and the box moves with it" } else { "" };
            say(format_args!("  aim from {min:.4?} to {max:.4?} in {} samples{moving}", counts(samples)))?;
        }
    }
    Ok(())
}
