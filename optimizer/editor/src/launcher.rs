//! Opens the one scene that a run of the editor works on. If none is given, the page chooses it.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_files as files;

use crate::{devices::Devices, document::Document, session::Editor, workers};

const MOST_LISTED: usize = 100;
const LARGEST_LISTED_BYTES: u64 = 1 << 20;

/// A scene to begin with. Its text starts with a comment of one line that describes it.
pub struct Starter {
    pub name: &'static str,
    pub text: &'static str,
}

enum Choice {
    Starter(&'static Starter),
    File(PathBuf),
}

type TemplatePath = Box<dyn Fn(&Path) -> Result<PathBuf> + Send + Sync>;

pub struct Launcher {
    devices: Arc<Devices>,
    template_path: TemplatePath,
    choices: Mutex<Vec<Choice>>,
    editor: OnceLock<Arc<Editor>>,
}

impl Launcher {
    /// `template_path` says where a scene's template is to be saved.
    pub fn new(
        devices: Devices,
        template_path: impl Fn(&Path) -> Result<PathBuf> + Send + Sync + 'static,
    ) -> Self {
        Self {
            devices: Arc::new(devices),
            template_path: Box::new(template_path),
            choices: Mutex::default(),
            editor: OnceLock::new(),
        }
    }

    pub fn open(&self, scene: &Path) -> Result<()> {
        let (template, document) = ((self.template_path)(scene)?, Document::open(scene)?);
        let editor = Editor::new(document, &template, self.devices.clone());
        workers::start(&editor);
        self.editor.set(editor).map_err(|_| Error::other("a scene is open already"))
    }

    /// Lets the page choose among `starters` and the scenes in the current folder.
    pub fn offer(&mut self, starters: &'static [Starter]) {
        let found = scenes_here().into_iter().map(Choice::File);
        self.choices = Mutex::new(starters.iter().map(Choice::Starter).chain(found).collect());
    }

    pub(super) fn editor(&self) -> Option<&Arc<Editor>> {
        self.editor.get()
    }

    /// There are none once a scene is open.
    pub(super) fn choices(&self) -> Value {
        let describe = |choice: &Choice| match choice {
            Choice::Starter(Starter { name, text }) => {
                let about = text.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']);
                let data = spillway_scene_file::parse_data(text, Path::new(name)).ok();
                let dimension = data.map(|data| data.simulation.gravity.0.len());
                json!({ "name": name, "about": about, "dimension": dimension })
            }
            Choice::File(path) => json!({ "name": path.to_string_lossy() }),
        };
        self.choices.lock().unwrap_or_else(PoisonError::into_inner).iter().map(describe).collect()
    }

    /// A starter is first saved in the current folder, under a name that is not taken.
    pub(super) fn choose(&self, index: usize) -> Result<()> {
        let mut choices = self.choices.lock().unwrap_or_else(PoisonError::into_inner);
        match choices.get(index) {
            Some(Choice::Starter(starter)) => {
                let path = free_path(starter.name);
                files::write_atomically(&path, starter.text.as_bytes())?;
                self.open(&path)?;
            }
            Some(Choice::File(path)) => self.open(path)?,
            None => return Err(Error::input("that is no longer a choice; load the page again")),
        }
        choices.clear();
        Ok(())
    }
}

/// Neither the scene nor its template is there yet.
fn free_path(name: &str) -> PathBuf {
    let mut path = PathBuf::from(format!("{name}.toml"));
    for number in 2.. {
        if path.symlink_metadata().is_err() && path.with_extension("spw").symlink_metadata().is_err() {
            break;
        }
        path = format!("{name}-{number}.toml").into();
    }
    path
}

fn scenes_here() -> Vec<PathBuf> {
    let is_scene = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
            && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= LARGEST_LISTED_BYTES)
            && files::read_text(path).is_ok_and(|text| spillway_scene_file::parse_data(&text, path).is_ok())
    };
    let entries = fs::read_dir(".").into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| PathBuf::from(entry.file_name())).collect();
    paths.sort();
    paths.into_iter().filter(is_scene).take(MOST_LISTED).collect()
}
