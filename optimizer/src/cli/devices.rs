//! `spillway devices`

use spillway_bake::open_vulkan;
use spillway_core::{
    Error, Result,
    statistics::{figure, median},
};
use spillway_solver::{
    DeviceInfo, Vulkan,
    check::{self, Timing, Work},
};

use super::console::say;
use crate::Device;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Check a Vulkan device against the CPU, time both, and print a report to send to us
    #[arg(long)]
    check: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    if args.check { check_device(&open_vulkan()?) } else { list() }
}

fn list() -> Result<()> {
    say(format_args!("cpu       {}", Device::cpu().backend().device()))?;
    match Vulkan::devices() {
        Ok(devices) => (devices.iter().enumerate())
            .try_for_each(|(index, device)| say(format_args!("vulkan {index}  {}", describe(device))))?,
        Err(error) => say(format_args!("vulkan    none: {error}"))?,
    }
    let [small, large] = [Device::auto_for(0)?, Device::auto()?].map(|device| format!("{device:?}"));
    if small == large {
        return say(format_args!("--backend auto takes {large}"));
    }
    let fewest = Device::FEWEST_GPU_PARTICLES;
    say(format_args!(
        "--backend auto takes {large} for scenes of {fewest} particles or more, and otherwise the CPU"
    ))
}

fn describe(DeviceInfo { name, kind, api_version, driver }: &DeviceInfo) -> String {
    format!("{name} ({kind}; Vulkan {api_version}; {driver})")
}

/// The report is Markdown. It is printed line by line, so that a driver's crash leaves what came before.
fn check_device(vulkan: &Vulkan) -> Result<()> {
    say(format_args!("- Spillway {} on {}", env!("CARGO_PKG_VERSION"), std::env::consts::OS))?;
    say(format_args!("- CPU: {}", Device::cpu().backend().device()))?;
    say(format_args!("- Device: {}", describe(vulkan.info())))?;

    say("\n| Check | Relative difference | Allowed | Result |\n|---|---|---|---|")?;
    let mut failures = 0;
    for agreement in check::agreements(vulkan) {
        let difference = match &agreement.difference {
            Ok(0.0) => "0".into(),
            Ok(difference) => format!("{difference:.1e}"),
            Err(error) => error.to_string(),
        };
        let (name, result) = (&agreement.name, if agreement.holds() { "passed" } else { "FAILED" });
        say(format_args!("| {name} | {difference} | {} | {result} |", agreement.tolerance))?;
        failures += usize::from(!agreement.holds());
    }
    if failures > 0 {
        return Err(Error::device(format_args!(
            "{} failed {failures} of the checks. Use --backend cpu, and please send us this report",
            vulkan.info().name
        )));
    }

    say("\n| Work | Particles | CPU, ms | Device, ms | CPU over device |\n|---|---|---|---|---|")?;
    check::timings(vulkan, |timing| say(timing_row(&timing)))?;
    say("\nEvery check passed. Times are medians, with their range. Please send us this report.")
}

fn timing_row(Timing { work, particles, seconds }: &Timing) -> String {
    let work = match work {
        Work::Gradient(steps) => format!("A gradient of {steps} steps"),
        Work::GradientApart(steps) => format!("A gradient of {steps} steps, a dispatch for each pass"),
        Work::SceneStep => "A step of the whole scene".into(),
    };
    let [on_cpu, on_device] = match seconds {
        Ok(seconds) => seconds,
        Err(error) => return format!("| {work} | {particles} | | | Left out: {error} |"),
    };
    let ratios: Vec<_> = on_cpu.iter().zip(on_device).map(|(cpu, device)| cpu / device).collect();
    let (on_cpu, on_device) = (spread(on_cpu, 1e3), spread(on_device, 1e3));
    format!("| {work} | {particles} | {on_cpu} | {on_device} | {} |", spread(&ratios, 1.0))
}

fn spread(values: &[f64], scale: f64) -> String {
    let (low, high) = (values.iter().copied().reduce(f64::min), values.iter().copied().reduce(f64::max));
    let [middle, low, high] = [median(values), low, high].map(|value| figure(scale * value.unwrap_or(0.0)));
    format!("{middle} ({low} to {high})")
}
