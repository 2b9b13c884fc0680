//! `spillway inspect`

use std::path::PathBuf;

use glam::DVec3;
use serde::Serialize;
use spillway_core::{Error, Result};
use spillway_runtime::Window;

use super::{console::say, read_template, summary::figure};
use crate::objective::{keys_of, peak_of};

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
        peak_acceleration: peak_of(&keys_of(window)),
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

fn print(args: &Args, description: &Description) -> Result<()> {
    let Description { bytes, dimension, gravity, particle_radius, dt, .. } = description;
    say(format_args!("{}: {dimension}D template, {bytes} bytes", args.template.display()))?;
    say(format_args!("Baked with gravity {gravity:?}, particle radius {particle_radius}, dt {dt}"))?;
    for (number, window) in (1..).zip(&description.windows) {
        let WindowDescription { min, max, live_nodes, kernel, keys, .. } = window;
        let (start, duration) = (figure(window.start), figure(window.duration));
        let when = if window.replay == "loop" {
            format!("loops every {duration} s from {start} s")
        } else {
            format!("plays once for {duration} s from {start} s")
        };
        let nodes: Vec<_> = window.nodes.iter().map(u32::to_string).collect();
        say(format_args!("Window {number}: {when}\n  box {min:.4?} to {max:.4?}"))?;
        say(format_args!(
            "  {} {kernel} nodes ({live_nodes} stored), {keys} keys, forces up to {}",
            nodes.join(" × "),
            figure(window.peak_acceleration)
        ))?;
    }
    Ok(())
}
