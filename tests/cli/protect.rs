//! Tests of the `protect` and `repair` commands. The many kinds of damage are tested in the `files`
//! crate.

use std::fs;

use serde_json::Value;

use crate::harness::{Scratch, count};

#[test]
fn a_damaged_file_comes_back_with_its_time_and_mode() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 1_000_000);
    scratch.shell("chmod +x f; touch -t 200102030405 f").wait().ok();
    let report = scratch.run("protect f p --json").json();
    let mut bytes = scratch.read("p");
    assert!(count(&report, "protected_bytes") == bytes.len() as u64 && bytes.len() < 1_210_000);
    bytes[500_000] ^= 3;
    fs::write(scratch.path("p"), &bytes[30_000..]).unwrap();
    let repaired = scratch.run("repair p back --json").json();
    assert!(count(&repaired, "bits_corrected") == 2 && count(&repaired, "packets_rebuilt") >= 20);
    assert!(scratch.read("back") == original && repaired["blake3"] == report["blake3"]);
    let modified = |name| fs::metadata(scratch.path(name)).unwrap().modified().unwrap();
    assert!(modified("back") == modified("f") && scratch.mode("back") & 0o100 != 0);
    assert_eq!(scratch.names("."), ["back", "f", "p"]);
}

#[test]
fn both_work_in_a_pipe_and_with_any_code() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 300_000);
    for flags in ["", "--code none --redundancy 300%", "--code golay:24"] {
        let script = format!(
            "cat f | mendlink protect - - {flags} | tail -c +9000 | mendlink repair - - >back"
        );
        scratch.shell(&script).wait().ok();
        assert!(scratch.read("back") == original, "{flags}");
    }
}

#[test]
fn a_copy_in_another_code_makes_up_for_a_damaged_one() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 10_000);
    let script = "mendlink protect f a; mendlink protect f b --code golay:24
        (head -c 3000 a; cat b) | mendlink repair - back";
    scratch.shell(script).wait().ok();
    assert!(scratch.read("back") == original);
}

#[test]
fn beyond_repair_it_exits_with_3_says_what_is_lacking_and_writes_nothing() {
    let scratch = Scratch::new();
    scratch.file("f", 1_000_000);
    scratch.run("protect f p").ok();
    fs::write(scratch.path("p"), &scratch.read("p")[..600_000]).unwrap();
    for out in ["back", "-"] {
        let outcome = scratch.run(&format!("repair p {out}"));
        outcome.fails(3, &["beyond repair", "lacks 3", " kB"]);
        assert_eq!(outcome.stdout, "");
    }
    let report: Value = serde_json::from_str(&scratch.run("repair p back --json").stdout).unwrap();
    assert!((300..340).contains(&count(&report, "packets_lacking")), "{report}");
    scratch.run("repair f back").fails(3, &["no trace"]);
    assert_eq!(scratch.names("."), ["f", "p"]);
}

#[test]
fn neither_replaces_a_file_unless_told_to() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 1000);
    let other = scratch.file("other", 1000);
    scratch.run("protect f other").fails(1, &["--overwrite"]);
    scratch.run("protect f p").ok();
    scratch.run("repair p other").fails(1, &["--overwrite"]);
    assert!(scratch.read("other") == other);
    scratch.run("repair p other --overwrite").ok();
    assert!(scratch.read("other") == original);
}

#[test]
fn check_tells_untouched_from_damaged_from_lost_and_repair_tells_of_lost_parity() {
    let scratch = Scratch::new();
    scratch.file("f", 300_000);
    for flags in ["--code golay:24", "--code rs:60,50,fcr=1", "--code none", ""] {
        scratch.run(&format!("protect f p --overwrite {flags}")).ok();
        assert!(scratch.run("repair p --check").ok().contains("untouched"), "{flags}");
    }
    let sound = scratch.run("repair p --check --json").json();
    assert!(sound["damaged"] == false && sound["spare_packets"] == sound["parity_packets"]);

    let whole = scratch.read("p");
    fs::write(scratch.path("p"), &whole[..whole.len() - 10_000]).unwrap();
    scratch.run("repair p --check").fails(1, &["can be repaired", "to spare"]);
    assert_eq!(scratch.names("."), ["f", "p"]);
    assert!(scratch.run("repair p back").ok().contains("is damaged"));
    let cut = scratch.run("repair p back --json").json();
    assert!(cut["damaged"] == true && count(&cut, "packets_lost") > 0);
    assert!(count(&cut, "spare_packets") < count(&sound, "spare_packets"));

    fs::write(scratch.path("p"), &whole[..100_000]).unwrap();
    scratch.run("repair p --check").fails(3, &["beyond repair"]);
    scratch.run("repair p back --check").fails(2, &["--check"]);
    scratch.run("repair p").fails(2, &["OUT"]);
}

#[test]
fn a_repaired_file_is_no_more_open_than_the_protected_one() {
    let scratch = Scratch::new();
    fs::write(scratch.path("p"), include_bytes!("../golden/protected/v1")).unwrap();
    let script = "umask 022; mendlink repair p --check; chmod 600 p; mendlink repair p a
        mendlink repair - b <p; cat p | mendlink repair - c";
    scratch.shell(script).wait().ok();
    assert_eq!(["a", "b", "c"].map(|name| scratch.mode(name)), [0o600, 0o600, 0o644]);
}
