//! Lets a drop fall into a pool with salva, and writes the frames that a bake starts from and is
//! calibrated with: FOLDER/snapshot.csv and FOLDER/keyframe.csv.
//!
//!     cargo run --bin splash -- DROP.txt FOLDER [TEMPLATE.spw]

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use salva_host::{Host, Point, load_template};
use salva3d::object::Fluid;
use spillway_runtime::Instance;

/// Nothing is added or removed, and salva keeps its order, so the row can serve as the id.
fn write_frame(path: &Path, fluid: &Fluid) -> io::Result<()> {
    let rows = fluid.positions.iter().zip(&fluid.velocities).enumerate();
    let lines = rows.map(|(id, (p, v))| format!("{id},{},{},{},{},{},{}\n", p.x, p.y, p.z, v.x, v.y, v.z));
    fs::write(path, format!("id,x,y,z,vx,vy,vz\n{}", lines.collect::<String>()))
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: splash DROP.txt FOLDER [TEMPLATE.spw]";
    let argument = |index| env::args().nth(index);
    let text = fs::read_to_string(argument(1).ok_or(USAGE)?)?;
    let folder = PathBuf::from(argument(2).ok_or(USAGE)?);
    let template = argument(3).map(|path| load_template(&path)).transpose()?;
    let numbers: Vec<f32> = text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let (&[radius, gravity, dt, snapshot, keyframe, x, y, z], particles) =
        numbers.split_first_chunk().ok_or("the drop must be a file that drop.py wrote")?;

    let tank = [Point::zeros(), Point::new(x, y, z)];
    let mut host = Host::new(radius, gravity, &[tank], template.as_ref().map(Instance::new));
    let (positions, velocities): (Vec<_>, Vec<_>) = particles
        .chunks_exact(6)
        .map(|row| (Point::from_row_slice(&row[..3]), Point::from_row_slice(&row[3..])))
        .unzip();
    host.fluid().add_particles(&positions, Some(&velocities));

    // The scene starts from the snapshot, so that is when the template's clock reads zero.
    let [before, after] = [snapshot, keyframe - snapshot].map(|seconds| (seconds / dt).round() as i32);
    fs::create_dir_all(&folder)?;
    for (steps, name) in [(-before..0, "snapshot.csv"), (0..after, "keyframe.csv")] {
        steps.for_each(|step| host.step(f64::from(step) * f64::from(dt), dt.into()));
        write_frame(&folder.join(name), host.fluid())?;
    }
    Ok(())
}
