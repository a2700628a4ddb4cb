//! Tests of the `simulate` command: its tables, its JSON and its plot.

use crate::harness::Scratch;

#[test]
fn it_compares_codes_with_their_theory_and_draws_them() {
    let scratch = Scratch::new();
    let command =
        "simulate none golay:24 conv:3,7,5 --ebn0 2..4 --max-frames 5000 --plot out.svg --json";
    let report = scratch.run(command).json();
    assert_eq!(report, scratch.run(command).json());
    for point in report["codes"][1]["points"].as_array().unwrap() {
        let [low, high, exact] = [&point["interval"][0], &point["interval"][1], &point["exact"]]
            .map(|rate| rate.as_f64().unwrap());
        assert!((f64::midpoint(low, high) - exact).abs() < high - low, "{point}");
    }
    assert!(
        report["codes"][2]["soft"] == true && report["codes"][2]["points"][0]["exact"].is_null()
    );
    let picture = String::from_utf8(scratch.read("out.svg")).unwrap();
    assert_eq!(picture.matches("<circle").count(), 2 * 3 * 3);
    assert!(picture.contains("golay:24 (rate 0.500)") && picture.trim_end().ends_with("</svg>"));
}

#[test]
fn levels_at_the_ends_of_the_range_are_tabled_and_drawn() {
    let scratch = Scratch::new();
    for levels in ["--ber 0", "--ber 1", "--ber 0,1e-300,0.5 --ber-burst 4", "--ebn0 -100,100"] {
        let table = scratch
            .run(&format!("simulate rm:1,3 codebook:0 {levels} --max-frames 50 --plot out.svg"))
            .ok();
        assert!(table.contains("95% interval") && !table.contains("NaN"), "{table}");
        assert!(!String::from_utf8(scratch.read("out.svg")).unwrap().contains("NaN"));
    }
    scratch.run("simulate none --plot out.png").fails(2, &["out.svg"]);
    scratch
        .run("simulate none --plot absent/out.svg")
        .fails(1, &["absent/out.svg", "another --plot"]);
}
