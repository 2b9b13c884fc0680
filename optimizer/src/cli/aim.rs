//! `--aim`, for the commands that replay a template.

use glam::DVec3;
use spillway_bake::host::move_aimed_obstacles;
use spillway_core::{Error, Result};

use crate::{Scene, Template};

#[derive(clap::Args)]
pub(super) struct AimArg {
    /// The offset that the game sets as the templates' aim
    #[arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true, value_parser = offset)]
    aim: Option<Offset>,
}

#[derive(Clone)]
struct Offset(Vec<f64>);

fn offset(text: &str) -> std::result::Result<Offset, String> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let numbers = text.split(',').map(number).collect::<Option<Vec<_>>>();
    let numbers = numbers.filter(|numbers| (2..=3).contains(&numbers.len()));
    numbers
        .map(Offset)
        .ok_or_else(|| "write two or three finite numbers with commas between, as in 0.5,0".into())
}

impl AimArg {
    /// Zero if none is given.
    pub fn checked(&self, scene: &Scene, templates: &[Template]) -> Result<DVec3> {
        let Some(Offset(numbers)) = &self.aim else { return Ok(DVec3::ZERO) };
        let scene = &scene.shot.scene;
        if numbers.len() != scene.settings.dimension {
            return Err(scene.place.error(format_args!(
                "the scene is {0}D, so --aim needs {0} numbers",
                scene.settings.dimension
            )));
        }
        if templates.iter().flat_map(Template::windows).all(|window| window.aim().is_none()) {
            return Err(Error::input(
                "--aim needs a --template that can be aimed; give its window an `aim` range, and bake it again",
            ));
        }
        Ok(DVec3::from_slice(&[numbers, &[0.0][..]].concat()))
    }

    /// Also moves the obstacles that follow the aim.
    pub fn applied(&self, scene: &mut Scene, templates: &[Template]) -> Result<DVec3> {
        let offset = self.checked(scene, templates)?;
        move_aimed_obstacles(&mut scene.shot.scene, templates, offset);
        Ok(offset)
    }
}
