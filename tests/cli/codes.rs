//! Tests of the `code` command, and of each family of codes as the inner code of a real transfer.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Scratch, count};

#[test]
fn every_known_answer_is_given() {
    let scratch = Scratch::new();
    let cases: Vec<Value> =
        include_str!("../vectors/codes.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(cases.len(), 225);
    for case in cases {
        let text = |key: &str| case[key].as_str().unwrap();
        let (action, input) = match text("op") {
            "encode" => (format!("encode {} {}", text("code"), text("message")), "message"),
            "decode" => (format!("decode {} {}", text("code"), text("received")), "received"),
            "predict" => (format!("info {} --ber {}", text("code"), case["ber"]), "ber"),
            _ => (format!("info {}", text("code")), ""),
        };
        let outcome = scratch.run(&format!("code {action} --json"));
        assert_eq!(
            outcome.status,
            Some(if case["uncorrectable"] == true { 3 } else { 0 }),
            "{action}"
        );
        let answer: Value = outcome.stdout.parse().unwrap();
        for (key, expected) in case.as_object().unwrap() {
            let is_same = match (expected.is_f64(), answer[key].as_f64()) {
                (true, Some(actual)) => (actual / expected.as_f64().unwrap() - 1.0).abs() < 1e-9,
                _ => answer[key] == *expected,
            };
            assert!(
                is_same || ["op", "code", "note", input].contains(&&**key),
                "{action}: {key} is {}",
                answer[key]
            );
        }
    }
}

#[test]
fn decoding_shows_the_syndrome_and_what_it_corrected() {
    let scratch = Scratch::new();
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        words(&scratch.run("code decode hamming:7,4 0110001").ok()),
        "received 0110001 syndrome 110 corrected position 6 codeword 0110011 message 1011"
    );
    let report = scratch.run("code decode rs:6,2,q=7 0,3,0,?,0,0 --json").json();
    assert_eq!((&report["corrected"], &report["filled"]), (&json!([2]), &json!([4])));
    let refused = scratch.run("code decode parity:2 100");
    assert!(
        refused.status == Some(3) && words(&refused.stdout) == "received 100 syndrome 1",
        "{refused:?}"
    );
}

#[test]
fn a_figure_is_exact_or_left_out_with_the_reason() {
    let scratch = Scratch::new();
    let parity = scratch.run("code info parity:200 --json").json();
    assert_eq!(
        parity["weights"][100].to_string(),
        "180200509365116430834121184084894227116588341829287927773320"
    );
    let long = scratch.run("code info bch:255,131 --ebn0 5 --packet-size 1400 --json").json();
    assert!(
        long["d"] == 37
            && long["d_exact"] == false
            && long["weights"].is_null()
            && long["undetected"].is_null()
    );
    assert!(long["omitted"]["weights"].as_str().unwrap().contains("too many words"));
    assert!(long["packet_error"].as_f64() > long["word_error"].as_f64());
    assert_eq!(scratch.run("code bound 23 7 --json").json()["max_words"], 4096);
    assert_eq!(scratch.run("code distance 01110 11011 --json").json()["distance"], 3);
    assert!(scratch.run("code list").ok().contains("interleave:DEPTH(A)"));
}

#[test]
fn a_table_is_made_from_a_file_in_any_encoding() {
    let scratch = Scratch::new();
    let utf16 = "\u{feff}[1, 0, 1, 1, 0]\r\n\r\n[0, 1, 0, 1, 1]\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    fs::write(scratch.path("G.txt"), utf16.collect::<Vec<_>>()).unwrap();
    let table = scratch.run("code table linear:G=@G.txt --json").json();
    assert_eq!(
        (&table["H"], &table["codewords"][3]["codeword"]),
        (&json!(["10100", "11010", "01001"]), &json!("11101"))
    );
    assert_eq!(table["syndromes"][5]["tied"], true);
    assert_eq!(table["standard_array"][1], json!(["10000", "11011", "00110", "01101"]));
    assert!(scratch.run("code table hamming:255,247").ok().contains("too large to print"));
}

#[test]
fn mistakes_are_refused_with_the_nearest_valid_form() {
    let scratch = Scratch::new();
    for (command, words) in [
        ("code info hamming:8,4", ["hamming:7,4", "hamming-ext:8,4"]),
        ("code info linear:G=@absent", ["cannot read absent", "name a file"]),
        ("code encode hamming:7,4 101", ["3 bits", "give 4"]),
        ("code decode rs:6,2,q=7 0,7,0,0,0,0", ["symbol 2", "0 to 6"]),
        ("code table rs:255,223", ["not binary", "code info"]),
        ("code bound 7 8", ["D from 1 to N", "bound"]),
        ("demo --code codebook:000/111", ["--code", "codebook"]),
        ("demo --code rs:16,12,q=17", ["--code", "q=256"]),
        ("demo --code rm:1,10", ["no room", "less parity"]),
    ] {
        scratch.run(command).fails(2, &words);
    }
}

#[test]
fn each_family_protects_packets_both_ways_and_the_server_learns_it_from_the_client() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 30_000);
    let hsiao = scratch.run("code table hsiao:72,64 --json").json();
    fs::write(scratch.path("G.txt"), hsiao["G"].to_string()).unwrap();
    let (_server, url) = scratch.server("udp", "");
    let (_proxy, url) = scratch.proxy(&url, "--ber 2e-4 --loss 3%");
    for (name, code) in [
        "repetition:3",
        "rect:6x8",
        "hamming:7,4",
        "hamming-ext:128,120",
        "hamming-exp:15,10",
        "linear:G=@G.txt",
        "golay:23",
        "rm:1,4",
        "bch:16383,16243",
        "bch-ext:64,24",
        "rs:ccsds",
        "conv:7,171,133",
        "product:(hamming-ext:8,4)x(hamming-ext:8,4)",
        "concat:(rs:255,223)+(conv:3,7,5)",
        "interleave:8(hsiao:72,64)",
    ]
    .into_iter()
    .enumerate()
    {
        for command in [format!("send f {url} --name {name}"), format!("get {url} {name} {name}")] {
            let report = scratch.run(&format!("{command} --code {code} --json")).json();
            assert!(count(&report, "bits_corrected") > 0, "{code}: {report}");
        }
        assert!(scratch.read(&name.to_string()) == original, "{code}");
    }
}
