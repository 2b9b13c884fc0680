//! `spillway edit`

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use spillway_core::Result;
use spillway_editor::{Devices, Launcher, Server};

use super::{
    backend::SolveArgs,
    bake::Outputs,
    console::{Console, say},
    named_after,
    new::STARTERS,
};
use crate::Scene;

#[derive(clap::Args, Debug)]
pub(super) struct Args {
    /// The scene [default: choose a starter, or a scene in this folder, in the page]
    #[arg(value_name = "SCENE.toml")]
    scene: Option<PathBuf>,
    /// Where the template is saved [default: SCENE.spw here]
    #[arg(short, long, value_name = "OUT.spw")]
    output: Option<PathBuf>,
    /// The port to listen on, at 127.0.0.1 [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
    /// Only print the page's address, and open no browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    solve: SolveArgs,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    // Until the page has chosen a scene, a starter stands in for it.
    let scene =
        args.scene.as_ref().map_or_else(|| Scene::parse(STARTERS[0].text, "starter.toml"), Scene::load)?;
    args.solve.run(&scene, console, |options| {
        let devices = Devices::new(options.for_solver(None), args.solve.may_fall_back(), &scene.shot.scene);
        let output = args.output.clone();
        let mut launcher = Launcher::new(devices, move |scene| template_path(scene, output.clone()));
        match &args.scene {
            Some(scene) => launcher.open(scene)?,
            None => launcher.offer(STARTERS),
        }
        let server = Server::start(launcher, args.port.unwrap_or(0))?;
        match &args.scene {
            Some(scene) => say(format_args!("Editing {} at {}", scene.display(), server.url()))?,
            None => say(format_args!("Choose a scene at {}", server.url()))?,
        }
        say("Press Ctrl-C to stop.")?;
        if !args.no_open
            && let Err(error) = open_in_browser(&server.url())
        {
            console.warn(format_args!("no browser could be started ({error}); open the address yourself"));
        }
        server.run()
    })
}

/// Fails if saving the template there would overwrite a file that the scene needs.
fn template_path(scene: &Path, output: Option<PathBuf>) -> Result<PathBuf> {
    let template = output.unwrap_or_else(|| named_after(scene, ".spw"));
    let outputs = Outputs { template, report: None, preview: false, strict: false, draft: false };
    outputs.check(&Scene::load(scene)?)?;
    Ok(outputs.template)
}

fn open_in_browser(url: &str) -> std::io::Result<()> {
    let (program, arguments): (_, &[_]) = match std::env::consts::OS {
        "windows" => ("rundll32", &["url.dll,FileProtocolHandler"]),
        "macos" => ("open", &[]),
        _ => ("xdg-open", &[]),
    };
    let mut command = Command::new(program);
    let mut opener = command.args(arguments).arg(url).stdin(Stdio::null()).stdout(Stdio::null()).spawn()?;
    std::thread::spawn(move || opener.wait());
    Ok(())
}
