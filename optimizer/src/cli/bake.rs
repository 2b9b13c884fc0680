//! `spillway bake`

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    backend::SolveArgs,
    console::{Console, say},
    make_folder, named_after, read_template,
    stamp::Stamp,
    summary, write_json,
};
use crate::{
    Bake, BakeOptions, Error, ErrorKind, Monitor, Progress, Result, Scene, Template, bake::PICTURE_NAMES,
    files,
};

/// How much work a kill can cost.
const DRAFT_INTERVAL: Duration = Duration::from_secs(20);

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
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    if args.list_inputs {
        return args.scenes.iter().try_for_each(|path| {
            Scene::load(path)?.input_files().iter().try_for_each(|input| say(input.display()))
        });
    }
    args.depfile.iter().try_for_each(|path| files::check_writable(path))?;
    let (mut rules, mut failures) = (String::new(), Vec::new());
    for (path, outputs) in args.scenes.iter().zip(args.outputs()?) {
        match bake_one(path, &outputs, args, console) {
            Ok(scene) => rules += &rule(&outputs.template, scene.input_files()),
            Err(error) if args.scenes.len() == 1 || error.kind() == ErrorKind::Cancelled => {
                return Err(error);
            }
            Err(error) => {
                console.fail(&error);
                failures.push((path.display().to_string(), error.kind()));
            }
        }
    }
    args.depfile.iter().try_for_each(|path| files::write_atomically(path, rules.as_bytes()))?;
    if failures.is_empty() {
        return Ok(());
    }
    let (names, kinds): (Vec<_>, Vec<_>) = failures.into_iter().unzip();
    let kind = kinds.into_iter().find(|&kind| kind != ErrorKind::Input).unwrap_or(ErrorKind::Input);
    Err(Error::new(
        kind,
        format_args!("{} of {} scenes failed: {}", names.len(), args.scenes.len(), names.join(", ")),
    ))
}

impl Args {
    fn outputs(&self) -> Result<Vec<Outputs>> {
        let place = |given: Option<&PathBuf>, scene: &Path, suffix| match given {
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
            Ok(Outputs { template, report, preview: !self.no_preview })
        });
        outputs.collect()
    }
}

fn bake_one(path: &Path, outputs: &Outputs, args: &Args, console: &Console) -> Result<Scene> {
    let scene = Scene::load(path)?;
    outputs.check(&scene)?;
    let stamp = args
        .solve
        .cache()
        .map(|cache| Stamp::new(&cache, &scene, &outputs.files(), &format!("{:?}", args.solve)));
    if !(args.force || args.resume) && stamp.as_ref().is_some_and(Stamp::is_current) {
        say(format_args!("{} is up to date", outputs.template.display()))?;
        return Ok(scene);
    }
    let earlier =
        [outputs.partial(), outputs.template.clone()].into_iter().find(|path| args.resume && path.exists());
    let start_from = earlier.map(|path| read_template(&path)).transpose()?;
    bake_and_save(&scene, outputs, &args.solve, console, |options| {
        options.start_from.clone_from(&start_from)
    })?;
    stamp.iter().for_each(Stamp::save);
    Ok(scene)
}

/// Bakes, keeping drafts on the way, then writes the files and prints the summary.
pub(super) fn bake_and_save(
    scene: &Scene,
    outputs: &Outputs,
    solve: &SolveArgs,
    console: &Console,
    adjust: impl Fn(&mut BakeOptions),
) -> Result<()> {
    let keeper = DraftKeeper {
        console,
        path: outputs.partial(),
        draft: RefCell::new(None),
        saved: Cell::new(Instant::now()),
    };
    let outcome = solve.run(console, |mut options| {
        options.preview = outputs.preview;
        adjust(&mut options);
        crate::bake(scene, &options, &keeper)
    });
    console.clear();
    match outcome {
        Ok(baked) => outputs.save(scene, &baked, console),
        Err(error) if error.kind() == ErrorKind::Cancelled && keeper.save()? => Err(Error::new(
            error.kind(),
            format_args!(
                "interrupted; the best forces so far are in {}, and --resume goes on from them",
                keeper.path.display()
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

    /// Finds now what would otherwise fail, or do harm, after the bake.
    pub fn check(&self, scene: &Scene) -> Result<()> {
        let inputs: Vec<_> =
            scene.input_files().iter().filter_map(|input| input.canonicalize().ok()).collect();
        for file in self.files() {
            if file.canonicalize().is_ok_and(|file| inputs.contains(&file)) {
                return Err(Error::in_file(
                    &file,
                    "the scene reads this file, and the bake would overwrite it; choose another output",
                ));
            }
            files::check_writable(&file)?;
        }
        Ok(())
    }

    fn save(&self, scene: &Scene, baked: &Bake, console: &Console) -> Result<()> {
        let report = &baked.report;
        report.warnings.iter().for_each(|warning| console.warn(warning));
        if report.success {
            files::write_atomically(&self.template, &baked.template.to_bytes())?;
        }
        let _ = std::fs::remove_file(self.partial());
        self.report.iter().try_for_each(|path| write_json(path, report))?;
        baked
            .pictures
            .iter()
            .try_for_each(|picture| files::write_atomically(&self.picture(picture.name), &picture.bytes))?;
        let written: Vec<_> = self.files().into_iter().skip(usize::from(!report.success)).collect();
        say(summary::of_bake(scene, report, &written))?;
        if report.success {
            return Ok(());
        }
        Err(Error::other(format_args!(
            "{}: the forces do no better than no edit at all, so {} was not written",
            scene.path.display(),
            self.template.display()
        )))
    }
}

/// Shows progress, and keeps the latest draft for an interrupted bake.
struct DraftKeeper<'a> {
    console: &'a Console,
    path: PathBuf,
    draft: RefCell<Option<Template>>,
    saved: Cell<Instant>,
}

impl DraftKeeper<'_> {
    /// Returns whether there was a draft.
    fn save(&self) -> Result<bool> {
        self.saved.set(Instant::now());
        self.draft
            .borrow()
            .as_ref()
            .map_or(Ok(false), |draft| files::write_atomically(&self.path, &draft.to_bytes()).map(|()| true))
    }
}

impl Monitor for DraftKeeper<'_> {
    fn progress(&self, progress: &Progress) {
        self.console.progress(progress);
        if let Some(draft) = progress.draft {
            self.draft.replace(Some(draft.clone()));
            if self.saved.get().elapsed() > DRAFT_INTERVAL {
                // The bake may yet finish; if the disk stays full, saving the result will say so.
                let _ = self.save();
            }
        }
    }

    fn should_stop(&self) -> bool {
        self.console.should_stop()
    }
}

fn rule(target: &Path, inputs: &[PathBuf]) -> String {
    let escaped =
        |path: &Path| path.to_string_lossy().replace('$', "$$").replace('#', "\\#").replace(' ', "\\ ");
    let inputs: Vec<_> = inputs.iter().map(|input| escaped(input)).collect();
    format!("{}: {}\n", escaped(target), inputs.join(" "))
}
