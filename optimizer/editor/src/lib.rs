//! The editor's server. The scene's text is the document: the page asks for changes to it, and three
//! kinds of worker simulate the baseline, bake, and replay the latest forces.

#![allow(missing_docs, reason = "the crate is internal")]

mod assets;
mod baking;
mod baseline;
mod devices;
mod document;
mod frames;
mod guard;
mod http;
mod outline;
mod patch;
mod replay;
mod routes;
mod session;
mod workers;

use std::{
    net::{Ipv4Addr, TcpListener},
    path::Path,
    sync::Arc,
    thread,
    time::Duration,
};

use spillway_core::{Error, Result};

pub use self::devices::Devices;
use self::{document::Document, guard::Guard, session::Editor};

pub struct Server {
    listener: TcpListener,
    guard: Guard,
    editor: Arc<Editor>,
}

impl Server {
    /// Port 0 takes any that is free.
    pub fn start(scene: &Path, template: &Path, devices: Devices, port: u16) -> Result<Self> {
        let document = Document::open(scene)?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            Error::input(format_args!("cannot listen on port {port}: {error}; choose another with --port"))
        })?;
        let guard = Guard::new(listener.local_addr().map_err(Error::other)?.port())?;
        let editor = Editor::new(document, template, devices);
        workers::start(&editor);
        Ok(Self { listener, guard, editor })
    }

    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Serves until the process ends.
    pub fn run(&self) -> ! {
        thread::scope(|scope| {
            loop {
                let served = self.listener.accept().and_then(|(stream, _)| {
                    let serve =
                        || http::serve(stream, |request| routes::answer(&self.editor, &self.guard, request));
                    thread::Builder::new().spawn_scoped(scope, serve)
                });
                if served.is_err() {
                    // Out of sockets or threads, until some connections end.
                    thread::sleep(Duration::from_millis(50));
                }
            }
        })
    }
}
