mod localized;
mod reuse;
