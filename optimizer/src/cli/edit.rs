//! `spillway edit`

use std::{
    path::PathBuf,
    process::{Command, Stdio},
};

use spillway_core::Result;
use spillway_editor::{Devices, Server};

use super::{
    backend::SolveArgs,
    bake::Outputs,
    console::{Console, say},
    named_after,
};
use crate::Scene;

#[derive(clap::Args, Debug)]
pub(super) struct Args {
    /// The scene. It needs liquid, but no window yet
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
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
    let template = args.output.clone().unwrap_or_else(|| named_after(&args.scene, ".spw"));
    let outputs = Outputs { template, report: None, preview: false, strict: false };
    let scene = Scene::load(&args.scene)?;
    outputs.check(&scene)?;
    args.solve.run(&scene, console, |options| {
        let devices = Devices::new(options.for_solver(None), args.solve.may_fall_back());
        let server = Server::start(&args.scene, &outputs.template, devices, args.port.unwrap_or(0))?;
        say(format_args!("Editing {} at {}", args.scene.display(), server.url()))?;
        say("Press Ctrl-C to stop.")?;
        if !args.no_open
            && let Err(error) = open_in_browser(&server.url())
        {
            console.warn(format_args!("no browser could be started ({error}); open the address yourself"));
        }
        server.run()
    })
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
