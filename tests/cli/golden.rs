//! Tests that this version can use what a release left on disk. The files in `tests/golden/` were
//! written by that release, and must never change.

use std::fs;
use std::path::Path;

use crate::harness::{Scratch, count};

/// Copies the golden state of format 1 into `folder`. Returns the content of the complete file, of
/// which the unfinished files in that state hold the beginning.
pub(crate) fn install_v1_state(scratch: &Scratch, folder: &str) -> Vec<u8> {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/v1");
    for part in ["", "transfers"] {
        let to = scratch.path(folder).join(".mendlink").join(part);
        fs::create_dir_all(&to).unwrap();
        for entry in fs::read_dir(golden.join(part))
            .unwrap()
            .map(Result::unwrap)
            .filter(|entry| entry.path().is_file())
        {
            fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
        }
    }
    b"golden\n".repeat(100_000)
}

#[test]
fn an_unfinished_file_is_resumed() {
    let scratch = Scratch::new();
    let original = install_v1_state(&scratch, ".");
    fs::create_dir(scratch.path("served"))
        .and(fs::write(scratch.path("served/f"), &original))
        .unwrap();
    let (_server, url) = scratch.server("udp", "");
    assert_eq!(count(&scratch.run(&format!("get {url} f . --json")).json(), "bytes_resumed"), 70);
    assert!(scratch.read("f") == original);
}

#[test]
fn a_protected_file_is_repaired() {
    let scratch = Scratch::new();
    let whole = include_bytes!("../golden/protected/v1");
    for (bytes, rebuilt) in [(&whole[..], 0), (&whole[whole.len() / 2..], 7)] {
        fs::write(scratch.path("p"), bytes).unwrap();
        let report = scratch.run("repair p back --overwrite --json").json();
        assert_eq!(count(&report, "packets_rebuilt"), rebuilt);
        assert!(scratch.read("back") == b"golden\n".repeat(60));
    }
}
