//! Pours a stream with salva, steers it with a template, and prints where it ends up.
//!
//!     cargo run -- STAGE.txt DT [TEMPLATE.spw]

use std::error::Error;
use std::{env, fs};

use salva_host::{Host, load_template, stage::Stage};
use spillway_runtime::Instance;

fn load_edit(path: String) -> Result<Instance, Box<dyn Error>> {
    let template = load_template(&path)?;
    let mut edit = Instance::new(&template);
    // In the baked scene the loop starts once the stream flows. Here it steers from the first drop.
    edit.seek(template.windows()[0].timing().start)?;
    Ok(edit)
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: pour STAGE.txt DT [TEMPLATE.spw]";
    let argument = |index| env::args().nth(index);
    let stage = Stage::parse(&fs::read_to_string(argument(1).ok_or(USAGE)?)?)?;
    let dt: f64 = argument(2).and_then(|dt| dt.parse().ok()).filter(|&dt| dt > 0.0).ok_or(USAGE)?;
    let edit = argument(3).map(load_edit).transpose()?;
    let mut host = Host::new(stage.radius, stage.gravity, &stage.cavities, edit);

    let mut layers = stage.layer_times().peekable();
    for time in (0..).map(|step| f64::from(step) * dt).take_while(|&time| time < stage.seconds) {
        while let Some(poured) = layers.next_if(|&poured| poured <= time) {
            let layer = stage.layer((time - poured) as f32);
            host.fluid().add_particles(&layer, Some(&vec![stage.velocity; layer.len()]));
        }
        host.step(time, dt);
    }

    let positions = &host.fluid().positions;
    for (number, [min, max]) in (1..).zip(&stage.cavities) {
        let inside = positions.iter().filter(|&position| min <= position && position <= max).count();
        println!("container {number}: {inside} of {}", positions.len());
    }
    Ok(())
}
