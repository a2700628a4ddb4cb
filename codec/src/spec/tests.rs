//! Tests of parsing and printing specs, and of the advice in their errors.

use proptest::prelude::*;

use crate::{Code, seeded};

#[test]
fn specs_print_in_their_shortest_form() {
    for (spec, shortest) in [
        ("None", "none"),
        (" RS:255, 223 ", "rs:255,223"),
        ("rs:2,1,q=256,fcr=0", "rs:2,1"),
        ("rs:40,30,FCR=254", "rs:40,30,fcr=254"),
        ("rs:15,11,fcr=1,q=16", "rs:15,11,q=16,fcr=1"),
        ("rs:CCSDS", "rs:ccsds"),
        ("Rect: 2 X 4", "rect:2x4"),
        ("golay:24, 12", "golay:24"),
        ("bch:15,7,m=4", "bch:15,7"),
        ("bch:100,84,m=8", "bch:100,84,m=8"),
        ("conv:7, 0171, 133", "conv:7,171,133"),
        ("linear: g = [1 0 1; 0 1 1]", "linear:G=101/011"),
        ("linear:H=111", "linear:H=111"),
        ("product: (parity:2) X (linear:H=(1,1,1))", "product:(parity:2)x(linear:H=111)"),
        ("concat:(interleave: 2 (RS:9,5)) + (rm:1,3)", "concat:(interleave:2(rs:9,5))+(rm:1,3)"),
    ] {
        assert_eq!(spec.parse::<Code>().unwrap().to_string(), shortest);
    }
}

#[test]
fn impossible_specs_are_refused_with_the_nearest_that_is_valid() {
    let nested = format!("{}parity:1{}", "interleave:1(".repeat(100_000), ")".repeat(100_000));
    for (spec, remedy) in [
        ("", "try rs:255,223"),
        ("turbo:3", "no code \"turbo\""),
        ("haming:7,4", "try hamming:7,4"),
        ("reed-solomon:255,223", "try rs:255,223"),
        ("hamming", "such as hamming:7,4"),
        ("hamming:8,4", "try hamming:7,4 or hamming-ext:8,4"),
        ("hamming:7,5", "try hamming:9,5 or hamming:7,4"),
        ("hamming:4,7", "0 < K < N"),
        ("hamming-ext:7,4", "try hamming-ext:8,4 or hamming:7,4"),
        ("hamming-exp:7,4", "try hamming-exp:9,4"),
        ("hamming:2097151,2097130", "over the limit of 1048576"),
        ("hsiao:71,64", "try hsiao:72,64"),
        ("repetition:0", "try repetition:3"),
        ("repetition:99999999999999999999", "try repetition:3"),
        ("parity:-1", "whole numbers"),
        ("rect:0x3", "try rect:4x8"),
        ("rect:1000x1000", "try rect:406x406"),
        ("rect:4294967295x4294967295", "over the limit"),
        ("golay:25", "try golay:23 or golay:24"),
        ("rm:2,5", "try rm:1,5"),
        ("bch:15,8", "try bch:15,11 (corrects 1) or bch:15,7 (corrects 2)"),
        ("bch-ext:64,25", "try bch-ext:64,30 (corrects 6) or bch-ext:64,24 (corrects 7)"),
        ("bch:15,14", "try bch:15,11"),
        ("bch:2,1", "try bch:255,223"),
        ("bch:70000,69000", "try bch:65535,65343"),
        ("bch:255,223,m=7", "from m=8"),
        ("rs:255", "such as rs:255,223"),
        ("rs:10,10", "0 < K < N"),
        ("rs:300,200", "try rs:255,170 or rs:300,200,q=512"),
        ("rs:14,11,q=15", "try rs:14,11,q=16"),
        ("rs:15,11,q=9", "try rs:15,11,q=16"),
        ("rs:16,12,q=16", "try rs:15,11,q=16"),
        ("rs:15,11,fcr=255", "0 to 254"),
        ("rs:15,11,q=16,q=16", "such as rs:255,223"),
        ("rs:65535,1,q=65536", "try rs:65535,61439,q=65536"),
        ("conv:3,7", "try conv:7,171,133"),
        ("conv:3,7,8", "\"8\" is no generator for K=3: give 1 to 7 in octal"),
        ("conv:3,17,5", "\"17\" is no generator"),
        ("conv:40,7,5", "from 2 to 16"),
        ("linear:101/011", "linear:G=... or linear:H=..."),
        ("linear:G=101/011/110", "row 3 is zero or a sum of others: leave it out"),
        ("linear:H=000/011", "row 1 is zero"),
        ("linear:G=10/01/11", "transpose"),
        ("linear:G=101/01", "give each row 3"),
        ("linear:H=10/01", "fewer rows"),
        ("linear:G=@g.txt", "write the rows out"),
        ("codebook:01/10/01", "words 1 and 3 are the same"),
        ("product:(parity:2)", "write product:(A)x(B)"),
        ("product:(parity:2)x(rs:9,5)", "the same q"),
        ("product:(parity:2)x(conv:3,7,5)", "inner code of concat"),
        ("product:(parity:2000)x(parity:2000)", "over the limit"),
        ("concat:(hamming:7,4)+(rs:9,5)", "swap"),
        ("concat:(codebook:0/1)+(parity:2)", "linear:G="),
        ("interleave:0(parity:2)", "try interleave:8(golay:24)"),
        ("interleave:2(parity:2", "write interleave:DEPTH(A)"),
        ("interleave:1000(interleave:1000(conv:3,7,5))", "smaller depth"),
        (&nested, "too many parts"),
    ] {
        let error = spec.parse::<Code>().unwrap_err().to_string();
        assert!(error.contains(remedy), "{spec:.80}: {error}");
    }
}

#[test]
fn a_file_may_name_its_matrix_but_not_contradict_the_spec() {
    let with = |spec, content: &str| {
        let read = |path: &str| {
            if path == "My File.txt" { Ok(content.into()) } else { Err("no such file") }
        };
        Code::with_files(spec, read).map_or_else(|error| error.to_string(), |code| code.to_string())
    };
    assert_eq!(
        with("interleave:2(linear:@My File.txt)", "H = [1 1 1]"),
        "interleave:2(linear:H=111)"
    );
    assert_eq!(with("codebook:@My File.txt", "00\n11"), "codebook:00/11");
    assert!(with("linear:G=@My File.txt", "H = [1 1 1]").contains("write linear:H="));
    assert!(with("linear:G=@My File.txt", "12").starts_with("in \"My File.txt\", row 1"));
    assert_eq!(with("linear:G=@other", ""), "no such file");
}

#[test]
fn a_peer_may_name_only_codes_that_suit_packets() {
    for (spec, is_taken) in [
        ("rs:ccsds", true),
        ("concat:(rs:15,11,q=16)+(hamming:7,4)", true),
        ("rect:100x100", true),
        ("rect:200x200", false),
        ("rs:15,11,q=16", false),
        ("codebook:000/111", false),
        ("interleave:300(rs:255,223)", false),
    ] {
        assert_eq!(Code::from_peer(spec, 1 << 16).is_ok(), is_taken, "{spec}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, ..seeded() })]

    #[test]
    fn whatever_a_refusal_suggests_is_valid_and_whatever_is_valid_prints_as_itself(
        spec in "(repetition|parity|rect|hamming(-ext|-exp)?|hsiao|golay|rm|bch(-ext)?|rs|conv):[0-9]{1,3}[,x][0-9]{1,2}(,(q=|m=|fcr=)?[0-9]{1,2})?",
    ) {
        match spec.parse::<Code>() {
            Ok(code) => prop_assert_eq!(code.to_string().parse(), Ok(code)),
            Err(error) => {
                let message = error.to_string();
                let remedy = message.split_once("try ").unwrap_or_default().1;
                for suggestion in remedy.split(' ').filter(|word| word.contains(':')) {
                    prop_assert!(suggestion.parse::<Code>().is_ok(), "{}", error);
                }
            }
        }
    }
}
