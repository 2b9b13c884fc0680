//! The committed header is what cbindgen makes of the sources.

use std::path::Path;
use std::{env, fs};

#[test]
fn the_header_is_up_to_date() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs")).generate();
    let mut generated = Vec::new();
    bindings.unwrap().write(&mut generated);
    // Git may check text out with either line ending.
    let generated = String::from_utf8(generated).unwrap().replace('\r', "");

    let header = root.join("include/spillway.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&header, &generated).unwrap();
    }
    let committed = fs::read_to_string(header).unwrap().replace('\r', "");
    assert!(committed == generated, "spillway.h is stale: run `UPDATE_HEADER=1 cargo test -p spillway-ffi`");
}
