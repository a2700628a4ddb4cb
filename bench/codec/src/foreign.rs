//! The peers that are C libraries, from Debian. Their objects live as long as the process.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;

#[link(name = "isal")]
unsafe extern "C" {
    fn gf_gen_cauchy1_matrix(matrix: *mut u8, rows: c_int, k: c_int);
    fn gf_invert_matrix(matrix: *mut u8, inverse: *mut u8, k: c_int) -> c_int;
    fn ec_init_tables(k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8);
    fn ec_encode_data(
        len: c_int,
        k: c_int,
        rows: c_int,
        tables: *const u8,
        data: *const *const u8,
        out: *const *mut u8,
    );
}

#[link(name = "fec")]
unsafe extern "C" {
    fn create_viterbi27(bits: c_int) -> *mut c_void;
    fn init_viterbi27(decoder: *mut c_void, state: c_int) -> c_int;
    fn update_viterbi27_blk(decoder: *mut c_void, levels: *const u8, pairs: c_int) -> c_int;
    fn chainback_viterbi27(
        decoder: *mut c_void,
        out: *mut u8,
        bits: c_uint,
        state: c_uint,
    ) -> c_int;
}

#[link(name = "liquid")]
unsafe extern "C" {
    fn liquid_getopt_str2fec(name: *const c_char) -> c_int;
    fn fec_get_enc_msg_length(scheme: c_int, len: c_uint) -> c_uint;
    fn fec_create(scheme: c_int, options: *mut c_void) -> *mut c_void;
    fn fec_encode(code: *mut c_void, len: c_uint, message: *const u8, out: *mut u8) -> c_int;
    fn fec_decode(code: *mut c_void, len: c_uint, encoded: *const u8, out: *mut u8) -> c_int;
}

/// A matrix of ISA-L's, ready to multiply by.
pub struct Isal(Vec<u8>);

impl Isal {
    pub fn cauchy(k: usize, parity: usize) -> Vec<u8> {
        let mut matrix = vec![0; (k + parity) * k];
        // SAFETY: the matrix has that many rows of k.
        unsafe { gf_gen_cauchy1_matrix(matrix.as_mut_ptr(), (k + parity) as c_int, k as c_int) };
        matrix
    }

    pub fn inverse(mut square: Vec<u8>) -> Vec<u8> {
        let mut inverse = vec![0; square.len()];
        let side = square.len().isqrt() as c_int;
        // SAFETY: both hold a square of that side.
        let status = unsafe { gf_invert_matrix(square.as_mut_ptr(), inverse.as_mut_ptr(), side) };
        assert_eq!(status, 0);
        inverse
    }

    pub fn new(rows: &[u8], k: usize) -> Self {
        let mut tables = vec![0; 32 * rows.len()];
        // SAFETY: it writes 32 bytes for each entry of the matrix.
        unsafe {
            ec_init_tables(
                k as c_int,
                (rows.len() / k) as c_int,
                rows.as_ptr(),
                tables.as_mut_ptr(),
            )
        };
        Self(tables)
    }

    pub fn multiply(&self, shards: &[&[u8]], out: &mut [u8]) {
        let len = shards[0].len();
        let inputs: Vec<_> = shards.iter().map(|shard| shard[..len].as_ptr()).collect();
        let outputs: Vec<_> = out.chunks_exact_mut(len).map(<[u8]>::as_mut_ptr).collect();
        assert_eq!(self.0.len(), 32 * inputs.len() * outputs.len());
        let [len, k, rows] = [len, inputs.len(), outputs.len()].map(|count| count as c_int);
        // SAFETY: every shard is `len` long, and the tables have this shape.
        unsafe { ec_encode_data(len, k, rows, self.0.as_ptr(), inputs.as_ptr(), outputs.as_ptr()) };
    }
}

/// libfec's decoder for K=7, with the message's length in bits.
pub struct Viterbi27(*mut c_void, usize);

impl Viterbi27 {
    pub fn new(bits: usize) -> Self {
        // SAFETY: it only allocates.
        Self(unsafe { create_viterbi27(bits as c_int) }, bits)
    }

    pub fn decode(&mut self, levels: &[u8], out: &mut [u8]) {
        assert!(levels.len() >= 2 * (self.1 + 6) && 8 * out.len() >= self.1);
        // SAFETY: the decoder was made for this length, and both buffers are long enough for it.
        unsafe {
            init_viterbi27(self.0, 0);
            update_viterbi27_blk(self.0, levels.as_ptr(), self.1 as c_int + 6);
            chainback_viterbi27(self.0, out.as_mut_ptr(), self.1 as c_uint, 0);
        }
    }
}

/// One of liquid-dsp's codes, with its scheme's number.
pub struct Liquid(*mut c_void, c_int);

impl Liquid {
    pub fn new(name: &CStr) -> Self {
        // SAFETY: the name ends in a zero, and these schemes take no options.
        unsafe {
            let scheme = liquid_getopt_str2fec(name.as_ptr());
            Self(fec_create(scheme, null_mut()), scheme)
        }
    }

    pub fn encode(&self, message: &[u8]) -> Vec<u8> {
        let mut encoded = vec![0; self.encoded_len(message.len())];
        // SAFETY: the buffer has the length that the library asked for.
        unsafe {
            fec_encode(self.0, message.len() as c_uint, message.as_ptr(), encoded.as_mut_ptr())
        };
        encoded
    }

    pub fn decode(&self, encoded: &[u8], out: &mut [u8]) {
        assert_eq!(encoded.len(), self.encoded_len(out.len()));
        // SAFETY: the lengths agree.
        unsafe { fec_decode(self.0, out.len() as c_uint, encoded.as_ptr(), out.as_mut_ptr()) };
    }

    fn encoded_len(&self, len: usize) -> usize {
        // SAFETY: it only calculates.
        unsafe { fec_get_enc_msg_length(self.1, len as c_uint) as usize }
    }
}
