//! `.spw` files as assets.

use bevy::asset::{AssetLoader, LoadContext, io::Reader};
use bevy::prelude::*;
use spillway_runtime::Template;

/// A baked template. With Bevy's `file_watcher` feature, baking it again changes the running game.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
pub struct SpillwayTemplate(pub Template);

#[derive(TypePath)]
pub(crate) struct TemplateLoader;

impl AssetLoader for TemplateLoader {
    type Asset = SpillwayTemplate;
    type Settings = ();
    type Error = BevyError;

    async fn load(&self, reader: &mut dyn Reader, _: &(), _: &mut LoadContext<'_>) -> Result<Self::Asset> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        Ok(SpillwayTemplate(Template::from_bytes(&bytes)?))
    }

    fn extensions(&self) -> &[&str] {
        &["spw"]
    }
}
