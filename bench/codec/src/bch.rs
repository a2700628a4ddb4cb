//! Benchmarks BCH decoding over GF(2^14), on messages of 1 KiB. A code that can correct t errors is
//! given t/2 in each message.
//!
//! The comparison is with the BCH library of the Linux kernel. That library is under the GPL, so it is
//! not linked, but called through the Python package bchlib. Its time includes two calls into Python.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray};

use crate::timing::{candidate, compare_speeds};
use crate::{CASES, TestRng, flip_bit, our_decoder};

const MESSAGE_LEN: usize = 1024;

pub fn run() {
    Python::initialize();
    Python::attach(|python| [8, 24, 64].into_iter().try_for_each(|t| compare(python, t)))
        .expect("bchlib is installed");
}

fn compare(python: Python<'_>, t: usize) -> PyResult<()> {
    let rng = &mut TestRng::new();
    let messages = rng.messages(MESSAGE_LEN);
    let error_bits: Vec<_> = (0..CASES).map(|_| rng.positions(8 * MESSAGE_LEN, t / 2)).collect();
    let damage = |case: usize, buffer: &mut [u8]| {
        error_bits[case].iter().for_each(|&bit| flip_bit(buffer, bit))
    };

    let bchlib = python
        .import("bchlib")?
        .getattr("BCH")?
        .call((t,), Some(&[("m", 14)].into_py_dict(python)?))?;
    let parities = messages
        .iter()
        .map(|message| bchlib.call_method1("encode", (&message[..],))?.extract::<Vec<u8>>());
    let parities = parities.collect::<PyResult<Vec<_>>>()?;
    let (decode, correct) = (bchlib.getattr("decode")?, bchlib.getattr("correct")?);
    let candidates = vec![
        our_decoder(
            &format!("bch:{},{}", 8 * MESSAGE_LEN + 14 * t, 8 * MESSAGE_LEN),
            &messages,
            damage,
        ),
        candidate("bchlib", |case, stopwatch| {
            let mut received = messages[case].clone();
            damage(case, &mut received);
            let [data, parity] =
                [&received, &parities[case]].map(|bytes| PyByteArray::new(python, bytes));
            stopwatch
                .time(|| {
                    decode.call1((&data, &parity)).and_then(|_| correct.call1((&data, &parity)))
                })
                .unwrap();
            assert!(data.to_vec() == messages[case]);
        }),
    ];
    compare_speeds(&format!("BCH decode, t={t}"), MESSAGE_LEN, candidates);
    Ok(())
}
