//! BCH over GF(2^14) on 1 KiB, with half of the errors that it can correct.
//!
//! The peer is Linux's, which is under the GPL, and so is reached only through the Python package
//! bchlib. Its time includes two calls into Python.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray};

use crate::race::{entry, race};
use crate::{CASES, Dice, flip, our_decoder};

const LEN: usize = 1024;

pub fn run() {
    Python::initialize();
    Python::attach(|python| [8, 24, 64].into_iter().try_for_each(|t| compare(python, t)))
        .expect("bchlib is installed");
}

fn compare(python: Python<'_>, t: usize) -> PyResult<()> {
    let dice = &mut Dice::new();
    let messages = dice.messages(LEN);
    let faults: Vec<_> = (0..CASES).map(|_| dice.places(8 * LEN, t / 2)).collect();
    let damage =
        |case: usize, buffer: &mut [u8]| faults[case].iter().for_each(|&bit| flip(buffer, bit));

    let peer = python
        .import("bchlib")?
        .getattr("BCH")?
        .call((t,), Some(&[("m", 14)].into_py_dict(python)?))?;
    let parities = messages
        .iter()
        .map(|message| peer.call_method1("encode", (&message[..],))?.extract::<Vec<u8>>());
    let parities = parities.collect::<PyResult<Vec<_>>>()?;
    let (decode, correct) = (peer.getattr("decode")?, peer.getattr("correct")?);
    let entries = vec![
        our_decoder(&format!("bch:{},{}", 8 * LEN + 14 * t, 8 * LEN), &messages, damage),
        entry("bchlib", |case, watch| {
            let mut received = messages[case].clone();
            damage(case, &mut received);
            let [data, parity] =
                [&received, &parities[case]].map(|bytes| PyByteArray::new(python, bytes));
            watch
                .time(|| {
                    decode.call1((&data, &parity)).and_then(|_| correct.call1((&data, &parity)))
                })
                .unwrap();
            assert!(data.to_vec() == messages[case]);
        }),
    ];
    race(&format!("BCH decode, t={t}"), LEN, entries);
    Ok(())
}
