//! `spillway fit`

use std::path::{Path, PathBuf};

use spillway_core::{Error, Result, statistics::figure};
use spillway_files as files;
use toml_edit::{DocumentMut, Item, Value};

use super::{
    backend::BackendArgs,
    check_output,
    console::{Console, say},
    host::HostArgs,
};
use crate::{Fit, FitOptions, FittedValue, Scene, fit};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    host: HostArgs,
    /// Write the fitted scene here, and leave SCENE.toml as it is
    #[arg(short, long, value_name = "OUT.toml")]
    output: Option<PathBuf>,
    /// About how many times to run the scene
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Also write the summary as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let (host, path) = (args.host.load(console)?, &args.host.scene);
    let output = args.output.as_ref().unwrap_or(path);
    check_output(output, &host.inputs[1..])?;
    args.report.iter().try_for_each(|report| check_output(report, &host.inputs))?;
    if Scene::parse(&files::read_text(path)?, output).is_err() {
        return Err(Error::in_file(
            output,
            "the files that the scene names would not be found from here; write it beside the scene",
        ));
    }
    let found = args.backend.run(&host.scene, console, |device| {
        fit(
            &host.scene,
            &host.read.frames,
            &FitOptions { compare: host.options(device), runs: args.runs as usize },
            console,
        )
    })?;
    console.clear();
    // The text is read again, so that what was saved during the fit is not lost.
    let text = with_values(&files::read_text(path)?, &found, path)?;
    Scene::parse(&text, output)?;
    let is_written = !found.values.is_empty() || output != path;
    if is_written {
        files::write_atomically(output, text.as_bytes())?;
    }
    args.report.iter().try_for_each(|report| host.write_report(report, &found))?;
    say(host.summary())?;
    say(summary(&found, host.scene.shot.scene.settings.particle_radius))?;
    if is_written { say(format_args!("Wrote {}", output.display())) } else { Ok(()) }
}

/// Keeps the text's comments, layout and line ends.
fn with_values(text: &str, found: &Fit, path: &Path) -> Result<String> {
    if found.values.is_empty() {
        return Ok(text.into());
    }
    let mut document: DocumentMut = text.parse().map_err(|error| Error::in_file(path, error))?;
    let simulation = &mut document["simulation"];
    set(simulation, "substeps", Some((found.substeps as i64).into()));
    if simulation.get("kernel_radius").is_some() {
        set(simulation, "kernel_radius", Some(found.kernel_radius.into()));
    }
    // Every value that a preset gives is now written out, except a cap that the fit has lifted.
    set(simulation, "preset", None);
    for FittedValue { emitter, key, value, .. } in &found.values {
        let table = match emitter {
            Some(number) => document.get_mut("emitter").and_then(|emitters| emitters.get_mut(number - 1)),
            None => document.get_mut("simulation"),
        };
        table.into_iter().for_each(|table| set(table, key, value.map(Value::from)));
    }
    let written = document.to_string();
    Ok(if text.contains("\r\n") { written.replace("\r\n", "\n").replace('\n', "\r\n") } else { written })
}

fn set(table: &mut Item, key: &str, value: Option<Value>) {
    let Some(table) = table.as_table_like_mut() else { return };
    match (table.get_mut(key).and_then(Item::as_value_mut), value) {
        (Some(old), Some(mut new)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (None, Some(new)) => _ = table.insert(key, Item::Value(new)),
        (_, None) => _ = table.remove(key),
    }
}

fn summary(found: &Fit, written_radius: f64) -> String {
    let radius =
        found.values.iter().find(|value| value.key == "particle_radius").and_then(|radius| radius.value);
    let radii = |gap: f64| gap / radius.unwrap_or(written_radius);
    let mut lines = vec![format!(
        "In {} runs, the gap to the host's liquid went from {} to {}, which is {:.1} particle radii. Two of our own runs differ by {:.1}.",
        found.runs,
        figure(found.gap_before),
        figure(found.gap_after),
        radii(found.gap_after),
        radii(found.gap_of_chance)
    )];
    for FittedValue { emitter, key, before, value, .. } in
        found.values.iter().filter(|one| one.before != one.value)
    {
        let [before, value] =
            [before, value].map(|value| value.map_or("none".into(), |value| value.to_string()));
        let owner = emitter.map_or(String::new(), |number| format!("emitter {number}: "));
        lines.push(format!("  {owner}{key} = {value}, from {before}"));
    }
    if found.values.is_empty() {
        lines.push("Nothing came clearly closer than the scene as it is, so no value is changed.".into());
    }
    if found.is_far {
        lines.push("That is still far. See with `spillway compare` whether the shapes, speeds and times agree, or start from a snapshot.".into());
    }
    lines.join("\n")
}
