//! Keeps out other web pages and other users of the machine.

use spillway_core::{Error, Result};

use super::http::Request;

pub(super) struct Guard {
    port: u16,
    /// The first part of every path.
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::other(format_args!("the system gives no random numbers: {error}")))?;
        Ok(Self { port, token: format!("{:032x}", u128::from_le_bytes(secret)) })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// The path after the token, or why the request is refused.
    pub fn admit(&self, request: &Request) -> std::result::Result<String, &'static str> {
        // A name that an outside page has pointed at loopback still arrives as that name.
        let host = request.header("host").filter(|host| self.is_own(host));
        let host = host.ok_or("This server answers only to its own address.")?;
        let is_same_origin = match request.header("origin") {
            Some(origin) => origin.strip_prefix("http://") == Some(host),
            None => request.method == "GET",
        };
        if !is_same_origin {
            return Err("This server answers only to its own page.");
        }
        let parts = request.path.strip_prefix('/').and_then(|path| path.split_once('/'));
        let (_, route) = parts
            .filter(|(token, _)| is_equal_in_constant_time(token, &self.token))
            .ok_or("Open the whole address that `spillway edit` printed. It changes with every run.")?;
        Ok(route.into())
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
    }
}

fn is_equal_in_constant_time(a: &str, b: &str) -> bool {
    let differences = a.bytes().zip(b.bytes()).fold(0, |all, (a, b)| std::hint::black_box(all | (a ^ b)));
    a.len() == b.len() && differences == 0
}
