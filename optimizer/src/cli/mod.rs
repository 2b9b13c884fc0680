//! The command line: one file per command, and what they share.

mod aim;
mod backend;
mod bake;
mod calibrate;
mod compare;
mod console;
mod depfile;
mod devices;

mod edit;
mod export;
mod fit;
mod host;
mod inspect;
mod new;
mod partial;
mod rounds;
mod simulate;
mod stamp;
mod summary;
mod sweep;
mod verify;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand};
use spillway_core::{Error, ErrorKind, Result};
use spillway_files as files;
use spillway_runtime::{Template, limits::MAX_FILE_BYTES};

use self::console::{Console, say};

/// Steers particle liquids: bakes an edit into a small force template that a game replays.
#[derive(Parser)]
#[command(name = "spillway", version, after_help = "Exit status: 0 done, 2 bad input, 1 anything else.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented starter scene that bakes as it is
    New(new::Args),
    /// See a scene in the browser, draw its edits and bake them
    Edit(edit::Args),
    /// Find the forces for a scene's edits and save them as a template
    Bake(bake::Args),
    /// Run a scene, with any templates, and write its frames
    Simulate(simulate::Args),
    /// Describe a template
    Inspect(inspect::Args),
    /// Try a template on variations of its scene that it was not baked on
    Verify(verify::Args),
    /// Draw a game's own frames over ours, and say where and when the two part
    Compare(compare::Args),
    /// Fit the scene's radius, material and emitters to a game's own frames
    Fit(fit::Args),
    /// Correct a template from the frames that a game's own solver made with it
    Calibrate(calibrate::Args),
    /// Solve a window at every length and size, and draw the maps
    Sweep(sweep::Args),
    /// Write a template as vector fields for Unreal or Unity, or as JSON
    Export(export::Args),
    /// List the devices that can bake, or check one against the CPU
    Devices(devices::Args),
    /// Print the JSON Schema of scene files
    Schema,
    /// Print a shell's completion script
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let console = Console::new();
    let outcome = run(command, &console);
    console.clear();
    outcome.map_or_else(|error| console.fail(&error), |()| ExitCode::SUCCESS)
}

fn run(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::New(args) => new::run(&args),
        Command::Edit(args) => edit::run(&args, console),
        Command::Bake(args) => bake::run(&args, console),
        Command::Simulate(args) => simulate::run(&args, console),
        Command::Inspect(args) => inspect::run(&args),
        Command::Verify(args) => verify::run(&args, console),
        Command::Compare(args) => compare::run(&args, console),
        Command::Fit(args) => fit::run(&args, console),
        Command::Calibrate(args) => calibrate::run(&args, console),
        Command::Sweep(args) => sweep::run(&args, console),
        Command::Export(args) => export::run(&args),
        Command::Devices(args) => devices::run(&args),
        Command::Schema => say(spillway_scene_file::json_schema().trim_end()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "spillway", &mut script);
            say(String::from_utf8_lossy(&script).trim_end())
        }
    }
}

fn exit_code(error: &Error) -> ExitCode {
    ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
}

fn read_template(path: &Path) -> Result<Template> {
    Template::from_bytes(&files::read_bytes(path, MAX_FILE_BYTES as u64)?)
        .map_err(|error| Error::in_file(path, error))
}

fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).map_err(Error::other)?;
    files::write_atomically(path, format!("{text}\n").as_bytes())
}

/// Finds now what would otherwise fail, or do harm, after the work.
fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    refuse_overwrite(path, inputs)?;
    files::check_writable(path)
}

fn refuse_overwrite(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_input =
        |file: PathBuf| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == file));
    if path.canonicalize().is_ok_and(is_input) {
        return Err(Error::in_file(
            path,
            "this file is an input, and would be overwritten; choose another output",
        ));
    }
    Ok(())
}

fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| {
        Error::in_file(path, format_args!("this folder cannot be made: {error}; choose another with -o"))
    })
}

/// `NAME.suffix` in the current folder, for a scene or template `NAME.extension` anywhere.
fn named_after(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or("scene".as_ref()).to_owned();
    name.push(suffix);
    name.into()
}
