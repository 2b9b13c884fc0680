//! `spillway bake`

use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
};

use spillway_bake::Plan;
use spillway_core::{Error, ErrorKind, Result};
use spillway_files as files;

use super::{
    backend::SolveArgs,
    check_output,
    console::{Console, say},
    depfile::Depfile,
    make_folder, named_after,
    partial::PartialKeeper,
    read_template,
    stamp::{Stamp, refresh},
    summary, write_json,
};
use crate::{Bake, Calibration, Scene, Template, pictures::PICTURE_NAMES};

#[derive(clap::Args, Debug)]
pub(super) struct Args {
    /// Scene files. One that fails does not stop the rest
    #[arg(required = true, value_name = "SCENE.toml")]
    scenes: Vec<PathBuf>,
    /// The template, with its pictures beside it; for several scenes, a folder [default: SCENE.spw here]
    #[arg(short, long, value_name = "OUT.spw")]
    output: Option<PathBuf>,
    /// Also write the summary as JSON; for several scenes, a folder
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Draw no pictures, and simulate no further than the last keyframe
    #[arg(long)]
    no_preview: bool,
    /// Start from the forces of an interrupted bake, or else of the last finished one
    #[arg(long)]
    resume: bool,
    /// Make a quick, unchecked template from the last one and a cached recording of each window; no pictures
    #[arg(long, conflicts_with = "strict")]
    draft: bool,
    /// Fail, and write no template, unless every edit is met
    #[arg(long, help_heading = "Build pipelines")]
    strict: bool,
    /// Bake even if nothing has changed since the last time
    #[arg(long, help_heading = "Build pipelines")]
    force: bool,
    /// Write the files that the templates depend on as rules for make or ninja
    #[arg(long, value_name = "FILE.d", help_heading = "Build pipelines")]
    depfile: Option<PathBuf>,
    /// Print the files that the scenes read, and bake nothing
    #[arg(long, help_heading = "Build pipelines")]
    list_inputs: bool,
    #[command(flatten)]
    solve: SolveArgs,
}

/// Where one scene's files go.
pub(super) struct Outputs {
    pub template: PathBuf,
    pub report: Option<PathBuf>,
    pub preview: bool,
    /// Whether a template is written only if every edit is met.
    pub strict: bool,
    pub draft: bool,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    if args.list_inputs {
        return list_inputs(&args.scenes);
    }
    let outputs = args.outputs()?;
    args.depfile.iter().try_for_each(|path| check_output(path, &args.scenes))?;
    let (mut depfile, mut failures) = (Depfile::default(), Vec::new());
    for (path, outputs) in args.scenes.iter().zip(outputs) {
        match bake_one(path, &outputs, args, console) {
            Ok(scene) => depfile.add(&outputs.template, scene.input_files()),
            Err(error) if args.scenes.len() == 1 || error.kind() == ErrorKind::Cancelled => {
                return Err(error);
            }
            Err(error) => {
                console.fail(&error);
                failures.push((path.display().to_string(), error.kind()));
            }
        }
    }
    // After a failure the old rules stay: without its own, the scene that failed would look up to date.
    if failures.is_empty() {
        return args
            .depfile
            .iter()
            .try_for_each(|path| files::write_atomically(path, depfile.text().as_bytes()));
    }
    let (names, kinds): (Vec<_>, Vec<_>) = failures.into_iter().unzip();
    let kind = kinds.into_iter().find(|&kind| kind != ErrorKind::Input).unwrap_or(ErrorKind::Input);
    Err(Error::new(
        kind,
        format_args!("{} of {} scenes failed: {}", names.len(), args.scenes.len(), names.join(", ")),
    ))
}

fn list_inputs(scenes: &[PathBuf]) -> Result<()> {
    let mut listed = HashSet::new();
    scenes.iter().try_for_each(|path| {
        let scene = Scene::load(path)?;
        let mut new = scene.input_files().iter().filter(|&input| listed.insert(input.clone()));
        new.try_for_each(|input| say(input.display()))
    })
}

impl Args {
    fn outputs(&self) -> Result<Vec<Outputs>> {
        let place = |given: Option<&PathBuf>, scene: &Path, suffix: &str| match given {
            Some(file)
                if self.scenes.len() > 1 && !file.is_dir() && file.to_string_lossy().ends_with(suffix) =>
            {
                Err(Error::in_file(file, "several scenes cannot share one file; name a folder"))
            }
            Some(folder)
                if self.scenes.len() > 1
                    || folder.is_dir()
                    || folder.to_string_lossy().ends_with(['/', '\\']) =>
            {
                make_folder(folder).map(|()| folder.join(named_after(scene, suffix)))
            }
            Some(file) => Ok(file.clone()),
            None => Ok(named_after(scene, suffix)),
        };
        let mut taken = HashMap::new();
        let outputs = self.scenes.iter().map(|scene| {
            let template = place(self.output.as_ref(), scene, ".spw")?;
            if let Some(other) = taken.insert(template.clone(), scene) {
                return Err(Error::in_file(
                    scene,
                    format_args!(
                        "it and {} would both write {}; bake them into different folders",
                        other.display(),
                        template.display()
                    ),
                ));
            }
            let report =
                self.report.as_ref().map(|report| place(Some(report), scene, ".json")).transpose()?;
            Ok(Outputs {
                template,
                report,
                preview: !(self.no_preview || self.draft),
                strict: self.strict,
                draft: self.draft,
            })
        });
        outputs.collect()
    }
}

fn bake_one(path: &Path, outputs: &Outputs, args: &Args, console: &Console) -> Result<Scene> {
    let scene = Scene::load(path)?;
    outputs.check(&scene)?;
    args.depfile.iter().try_for_each(|path| check_output(path, scene.input_files()))?;
    let stamp = args.solve.cache().map(|cache| {
        Stamp::new(&cache, &scene, &outputs.files(), &format!("{:?}", (&args.solve, args.strict, args.draft)))
    });
    if !(args.force || args.resume) && stamp.as_ref().is_some_and(Stamp::is_current) {
        refresh(&outputs.files(), scene.input_files());
        say(format_args!("{} is up to date", outputs.template.display()))?;
        return Ok(scene);
    }
    let earlier =
        [outputs.partial(), outputs.template.clone()].into_iter().find(|path| args.resume && path.exists());
    let start_from = earlier.map(|path| read_template(&path)).transpose()?;
    let start_from = start_from.or_else(|| args.draft.then(|| read_template(&outputs.template).ok())?);
    bake_and_save(&scene, outputs, &args.solve, console, start_from.as_ref(), None)?;
    stamp.iter().for_each(Stamp::save);
    Ok(scene)
}

/// Bakes, keeping the best forces on the way, then writes the files and prints the summary.
pub(super) fn bake_and_save(
    scene: &Scene,
    outputs: &Outputs,
    solve: &SolveArgs,
    console: &Console,
    start_from: Option<&Template>,
    calibration: Option<&Calibration>,
) -> Result<Bake> {
    scene.shot.scene.warnings().iter().for_each(|warning| console.warn(warning));
    let keeper = PartialKeeper::new(console, outputs.partial());
    let outcome = solve.run(scene, console, |mut options| {
        (options.preview, options.draft) = (outputs.preview, outputs.draft);
        options.start_from = start_from.cloned();
        keeper.hold(
            options
                .start_from
                .iter()
                .find(|start| !Plan::of_template(start, scene.shot.windows.len()).is_empty()),
        );
        match calibration {
            Some(calibration) => crate::calibrate(scene, calibration, &options, &keeper),
            None => crate::bake(scene, &options, &keeper),
        }
    });
    console.clear();
    match outcome {
        Ok(baked) => outputs.save(scene, &baked, console).map(|()| baked),
        Err(error) if error.kind() == ErrorKind::Cancelled && keeper.save()? => Err(Error::new(
            error.kind(),
            format_args!(
                "interrupted; the best forces so far are in {}, and --resume goes on from them",
                outputs.partial().display()
            ),
        )),
        Err(error) => Err(error),
    }
}

impl Outputs {
    fn picture(&self, name: &str) -> PathBuf {
        self.template.with_extension(name)
    }

    fn partial(&self) -> PathBuf {
        self.template.with_extension("partial.spw")
    }

    fn files(&self) -> Vec<PathBuf> {
        let pictures = PICTURE_NAMES.iter().filter(|_| self.preview).map(|name| self.picture(name));
        [self.template.clone()].into_iter().chain(self.report.clone()).chain(pictures).collect()
    }

    pub fn check(&self, scene: &Scene) -> Result<()> {
        if self.report.as_ref() == Some(&self.template) {
            return Err(Error::in_file(&self.template, "the template and the report need a file each"));
        }
        self.files().iter().try_for_each(|file| check_output(file, scene.input_files()))
    }

    fn save(&self, scene: &Scene, baked: &Bake, console: &Console) -> Result<()> {
        let report = &baked.report;
        let is_written = report.success && (report.met || !self.strict);
        report.warnings.iter().for_each(|warning| console.warn(warning));
        if is_written {
            files::write_atomically(&self.template, &baked.template.to_bytes())?;
        }
        let _ = std::fs::remove_file(self.partial());
        self.report.iter().try_for_each(|path| write_json(path, report))?;
        baked
            .pictures
            .iter()
            .try_for_each(|picture| files::write_atomically(&self.picture(picture.name), &picture.bytes))?;
        let written: Vec<_> = self.files().into_iter().skip(usize::from(!is_written)).collect();
        say(summary::of_bake(scene, report, &written, is_written))?;
        if is_written {
            return Ok(());
        }
        Err(Error::other(format_args!(
            "{}: {}, so {} was not written",
            scene.shot.scene.place.location,
            if report.success {
                "not every edit is met, which --strict asks for"
            } else if report.diagnostics.iter().any(|one| one.code == "absurd_forces") {
                "the forces are absurd"
            } else {
                "the forces do next to no better than no edit"
            },
            self.template.display()
        )))
    }
}
