//! As much HTTP as one local page needs: a request and a response for each connection.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{Shutdown, TcpStream},
    str::FromStr,
    time::Duration,
};

use spillway_core::{Error, Result};

const MAX_HEAD_BYTES: u64 = 64 << 10;
const MAX_BODY_BYTES: u64 = 32 << 20;
const PATIENCE: Duration = Duration::from_secs(20);
const POLICY: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Referrer-Policy: no-referrer\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

/// The body is left unread until a route asks for it, which is after the guard.
pub(super) struct Request<'a> {
    pub method: String,
    pub path: String,
    query: String,
    headers: Vec<(String, String)>,
    rest: &'a mut dyn Read,
}

pub(super) struct Response {
    status: u16,
    media_type: &'static str,
    body: Vec<u8>,
}

impl<'a> Request<'a> {
    fn read(reader: &'a mut impl BufRead) -> Option<Self> {
        let (mut head, mut limited) = (Vec::new(), reader.take(MAX_HEAD_BYTES));
        while !(head.ends_with(b"\n\r\n") || head.ends_with(b"\n\n")) {
            limited.read_until(b'\n', &mut head).ok().filter(|&count| count > 0)?;
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut parsed = httparse::Request::new(&mut headers);
        parsed.parse(&head).ok().filter(httparse::Status::is_complete)?;
        let (path, query) = parsed.path?.split_once('?').unwrap_or((parsed.path?, ""));
        let owned = |header: &httparse::Header| {
            (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
        };
        Some(Self {
            method: parsed.method?.into(),
            path: path.into(),
            query: query.into(),
            headers: parsed.headers.iter().map(owned).collect(),
            rest: reader,
        })
    }

    /// `name` is in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| header.1.as_str())
    }

    pub fn parameter<T: FromStr>(&self, name: &str) -> Result<T> {
        let value = self.query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        value
            .and_then(|value| value.parse().ok())
            .ok_or_else(|| Error::input(format_args!("the request needs a valid `{name}`")))
    }

    pub fn body(&mut self) -> Result<Vec<u8>> {
        let length: u64 = self.header("content-length").and_then(|length| length.parse().ok()).unwrap_or(0);
        if length > MAX_BODY_BYTES {
            return Err(Error::input(format_args!("that is over the limit of {} MiB", MAX_BODY_BYTES >> 20)));
        }
        let mut body = Vec::new();
        match self.rest.take(length).read_to_end(&mut body) {
            Ok(count) if count as u64 == length => Ok(body),
            _ => Err(Error::input("the request was cut short")),
        }
    }
}

impl Response {
    pub fn new(media_type: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: 200, media_type, body: body.into() }
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self::new("application/json", value.to_string())
    }

    pub fn bytes(body: impl Into<Vec<u8>>) -> Self {
        Self::new("application/octet-stream", body)
    }

    pub fn with_status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    pub fn refusal(status: u16, reason: impl ToString) -> Self {
        Self { status, ..Self::new("text/plain; charset=utf-8", reason.to_string()) }
    }

    fn write(&self, mut stream: &TcpStream) -> io::Result<()> {
        let Self { status, media_type, body } = self;
        let (word, length) = (if *status == 200 { "OK" } else { "Refused" }, body.len());
        let head = format!(
            "HTTP/1.1 {status} {word}\r\nContent-Type: {media_type}\r\nContent-Length: {length}\r\n{POLICY}\r\n"
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(body)
    }
}

pub(super) fn serve(stream: TcpStream, answer: impl FnOnce(Request) -> Response) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let mut reader = BufReader::new(&stream);
    // Browsers open connections ahead of need, and would take an early answer for their next request's.
    if reader.fill_buf()?.is_empty() {
        return Ok(());
    }
    let response =
        Request::read(&mut reader).map_or_else(|| Response::refusal(400, "this is not HTTP"), answer);
    response.write(&stream)?;
    stream.shutdown(Shutdown::Write)?;
    // Closing with a body unread would reset the connection, and lose the refusal.
    io::copy(&mut reader.take(4 * MAX_BODY_BYTES), &mut io::sink()).map(drop)
}
