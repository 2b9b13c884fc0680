//! The editor's server. The scene's text is the document: the page asks for changes to it, and three
//! kinds of worker simulate the baseline, bake, and replay the latest forces.

#![allow(missing_docs, reason = "the crate is internal")]

mod animation;
mod assets;
mod baking;
mod baseline;
mod devices;
mod document;
mod dropped;
mod frames;
mod guard;
mod http;
mod launcher;
mod outline;
mod patch;
mod remark;
mod replay;
mod routes;
mod session;
mod splats;
mod version;
mod workers;

use std::{
    net::{Ipv4Addr, TcpListener},
    thread,
    time::Duration,
};

use spillway_core::{Error, Result};

use self::guard::Guard;
pub use self::{
    devices::Devices,
    launcher::{Launcher, Starter},
};

pub struct Server {
    listener: TcpListener,
    guard: Guard,
    launcher: Launcher,
}

impl Server {
    /// Port 0 takes any that is free.
    pub fn start(launcher: Launcher, port: u16) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            Error::input(format_args!("cannot listen on port {port}: {error}; choose another with --port"))
        })?;
        let guard = Guard::new(listener.local_addr().map_err(Error::other)?.port())?;
        Ok(Self { listener, guard, launcher })
    }

    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Serves until the process ends.
    pub fn run(&self) -> ! {
        thread::scope(|scope| {
            loop {
                let served = self.listener.accept().and_then(|(stream, _)| {
                    let serve = || {
                        http::serve(stream, |request| routes::answer(&self.launcher, &self.guard, request))
                    };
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
