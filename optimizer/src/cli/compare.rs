//! `spillway compare`

use std::path::PathBuf;

use glam::{DVec3, Vec3};
use spillway_bake::{
    host::{Comparison, Parting, compare, move_aimed_obstacles},
    scene::Settings,
    simulation::Setup,
};
use spillway_core::{Error, Frame, Result, statistics::figure};
use spillway_files as files;
use spillway_preview::{self as preview, Recording};

use super::{
    backend::BackendArgs,
    check_output,
    console::{Console, say},
    host::HostArgs,
    named_after,
};
use crate::pictures::preview_scene;

/// A radius that is off by more than this share is worth a word.
const TOLERATED_RADIUS: f64 = 0.04;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    host: HostArgs,
    /// The animation. A PNG of the widest gap goes beside it [default: SCENE.compare.gif here]
    #[arg(short, long, value_name = "OUT.gif")]
    output: Option<PathBuf>,
    /// Also write the gap in each frame as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let host = args.host.load(console)?;
    let animation = args.output.clone().unwrap_or_else(|| named_after(&args.host.scene, ".compare.gif"));
    let pictures = [animation.clone(), animation.with_extension("png")];
    if pictures[0] == pictures[1] {
        return Err(Error::in_file(
            &animation,
            "this names the animation, so end it in .gif; the PNG goes beside it",
        ));
    }
    pictures.iter().chain(&args.report).try_for_each(|path| check_output(path, &host.inputs))?;
    let scene = &host.scene.shot.scene;
    let mut shown = scene.clone();
    move_aimed_obstacles(&mut shown, &host.templates, host.aim.into());
    let view = preview_scene(&shown, &Setup::new(&shown)?);
    let (comparison, [ours, dots]) = args.backend.run(&host.scene, console, |device| {
        let mut recordings = [(); 2].map(|()| Recording::new(&view, 0, &[]));
        let comparison = compare(
            scene,
            &host.read.frames,
            host.options(device).replay(),
            console,
            |step, frame, host| {
                let dots = Frame {
                    ids: (0..host.len() as u32).collect(),
                    positions: host.iter().map(|dot| dot.0.as_vec3()).collect(),
                    velocities: vec![Vec3::ZERO; host.len()],
                };
                let [ours, theirs] = &mut recordings;
                ours.add(ours.pack(step, frame), |_| false);
                theirs.add(theirs.pack(step, &dots), |id| host[id as usize].1);
            },
        )?;
        Ok((comparison, recordings))
    })?;
    let still = comparison.widest.as_ref().map_or(scene.settings.steps, |widest| widest.step);
    let drawn = preview::overlay_gif_and_png(&view, &ours, &dots, still)?;
    pictures.iter().zip(drawn).try_for_each(|(path, bytes)| files::write_atomically(path, &bytes))?;
    args.report.iter().try_for_each(|path| host.write_report(path, &comparison))?;
    console.clear();
    say(format_args!(
        "{}\n{}\nWrote {}, {}",
        host.summary(),
        summary(&comparison, &scene.settings),
        pictures[0].display(),
        pictures[1].display()
    ))
}

fn summary(comparison: &Comparison, settings: &Settings) -> String {
    let (radius, last) = (settings.particle_radius, &comparison.frames[comparison.frames.len() - 1]);
    let mut lines = vec![format!(
        "Over {} frames up to step {}, the gap between the two liquids is {} ({:.1} particle radii).",
        comparison.frames.len(),
        last.step,
        figure(comparison.gap),
        comparison.gap / radius
    )];
    let place = |Parting { step, seconds, at, distance, particles, is_host, .. }: &Parting| {
        let [whose, other] = if *is_host { ["the host's", "ours"] } else { ["ours", "the host's"] };
        let at = settings.written(DVec3::from_slice(&[at, &[0.0][..]].concat()));
        format!(
            "step {step} ({seconds:.2} s), near {at}: {particles} particles of {whose} are {} from {other}.",
            figure(*distance)
        )
    };
    match comparison.parting.as_ref().zip(comparison.widest.as_ref()) {
        Some((first, widest)) => {
            lines.push(format!("They part at {}", place(first)));
            lines.push(format!("They are furthest apart at {}", place(widest)));
        }
        None => lines.push("They never part by more than spray.".into()),
    }
    if let Some(suggested) =
        comparison.suggested_radius.filter(|suggested| (suggested / radius - 1.0).abs() > TOLERATED_RADIUS)
    {
        lines.push(format!(
            "At the end the host has {} particles and we have {}; particle_radius = {} would even that out. `spillway fit` finds it, and the material.",
            last.host_particles,
            last.particles,
            figure(suggested)
        ));
    }
    lines.join("\n")
}
