//! The files that templates depend on, as make and ninja read them.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

#[derive(Default)]
pub(super) struct Depfile {
    rules: String,
    /// Each gets an empty rule, so that make goes on when a scene drops the file and it is deleted.
    named_files: BTreeSet<String>,
}

impl Depfile {
    /// `inputs` start with the scene.
    pub fn add(&mut self, target: &Path, inputs: &[PathBuf]) {
        let inputs: Vec<_> = inputs.iter().map(|input| escaped(input)).collect();
        self.rules += &format!("{}: {}\n", escaped(target), inputs.join(" "));
        self.named_files.extend(inputs.into_iter().skip(1));
    }

    pub fn text(&self) -> String {
        self.named_files.iter().fold(self.rules.clone(), |text, file| text + file + ":\n")
    }
}

fn escaped(path: &Path) -> String {
    let text = path.to_string_lossy().replace('$', "$$").replace('#', r"\#").replace(' ', r"\ ");
    // Both tools know a drive letter.
    if cfg!(windows) { text } else { text.replace(':', r"\:") }
}
