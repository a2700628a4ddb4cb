//! Safe wrappers for the C libraries that mendlink is compared with: Debian's ISA-L, libfec and
//! liquid-dsp. The objects that these libraries allocate are never freed, and last until the process exits.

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

/// The size of the multiplication table that ISA-L builds for each element of a matrix.
const ISAL_TABLE_LEN: usize = 32;
/// The zero bits that end a message of the convolutional code with K=7.
const TAIL_BITS: usize = 6;

/// A matrix over GF(256), expanded into the tables with which ISA-L multiplies shards by it.
pub struct Isal(Vec<u8>);

impl Isal {
    /// Returns the generator matrix: `k` rows of the identity, then `parity` rows of a Cauchy matrix.
    pub fn cauchy(k: usize, parity: usize) -> Vec<u8> {
        let mut matrix = vec![0; (k + parity) * k];
        // SAFETY: `matrix` has room for `k + parity` rows of `k` bytes.
        unsafe { gf_gen_cauchy1_matrix(matrix.as_mut_ptr(), (k + parity) as c_int, k as c_int) };
        matrix
    }

    pub fn inverse(mut square: Vec<u8>) -> Vec<u8> {
        let mut inverse = vec![0; square.len()];
        let side = square.len().isqrt() as c_int;
        // SAFETY: `square` and `inverse` each hold at least `side * side` bytes.
        let status = unsafe { gf_invert_matrix(square.as_mut_ptr(), inverse.as_mut_ptr(), side) };
        assert_eq!(status, 0);
        inverse
    }

    pub fn new(rows: &[u8], k: usize) -> Self {
        let mut tables = vec![0; ISAL_TABLE_LEN * rows.len()];
        // SAFETY: ISA-L writes one table for each element of `rows`, and `tables` has room for them.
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
        assert_eq!(self.0.len(), ISAL_TABLE_LEN * inputs.len() * outputs.len());
        let [len, k, rows] = [len, inputs.len(), outputs.len()].map(|count| count as c_int);
        // SAFETY: every input and output has `len` bytes, and there are `k * rows` tables.
        unsafe { ec_encode_data(len, k, rows, self.0.as_ptr(), inputs.as_ptr(), outputs.as_ptr()) };
    }
}

/// libfec's Viterbi decoder for K=7 and rate 1/2, made for messages of one length.
pub struct Viterbi27 {
    decoder: *mut c_void,
    message_bits: usize,
}

impl Viterbi27 {
    pub fn new(bits: usize) -> Self {
        // SAFETY: `create_viterbi27` only allocates memory.
        Self { decoder: unsafe { create_viterbi27(bits as c_int) }, message_bits: bits }
    }

    pub fn decode(&mut self, levels: &[u8], out: &mut [u8]) {
        assert!(
            levels.len() >= 2 * (self.message_bits + TAIL_BITS)
                && 8 * out.len() >= self.message_bits
        );
        // SAFETY: the decoder was made for `message_bits`, and the assertion covers both buffers.
        unsafe {
            init_viterbi27(self.decoder, 0);
            update_viterbi27_blk(
                self.decoder,
                levels.as_ptr(),
                (self.message_bits + TAIL_BITS) as c_int,
            );
            chainback_viterbi27(self.decoder, out.as_mut_ptr(), self.message_bits as c_uint, 0);
        }
    }
}

/// One of liquid-dsp's error-correcting codes.
pub struct Liquid {
    code: *mut c_void,
    /// The number by which liquid-dsp identifies the code.
    scheme: c_int,
}

impl Liquid {
    pub fn new(name: &CStr) -> Self {
        // SAFETY: `name` ends in a zero byte, and the schemes that are benchmarked take no options.
        unsafe {
            let scheme = liquid_getopt_str2fec(name.as_ptr());
            Self { code: fec_create(scheme, null_mut()), scheme }
        }
    }

    pub fn encode(&self, message: &[u8]) -> Vec<u8> {
        let mut encoded = vec![0; self.encoded_len(message.len())];
        // SAFETY: `encoded` has the length that the library gives for this message.
        unsafe {
            fec_encode(self.code, message.len() as c_uint, message.as_ptr(), encoded.as_mut_ptr())
        };
        encoded
    }

    pub fn decode(&self, encoded: &[u8], out: &mut [u8]) {
        assert_eq!(encoded.len(), self.encoded_len(out.len()));
        // SAFETY: `encoded` has the length of an encoded message that fills `out`, as asserted.
        unsafe { fec_decode(self.code, out.len() as c_uint, encoded.as_ptr(), out.as_mut_ptr()) };
    }

    fn encoded_len(&self, len: usize) -> usize {
        // SAFETY: `fec_get_enc_msg_length` only computes a number, and takes no pointers.
        unsafe { fec_get_enc_msg_length(self.scheme, len as c_uint) as usize }
    }
}
