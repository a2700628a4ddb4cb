//! Decodes any binary linear code to the nearest codeword, and fails on a tie.
//!
//! The decoder uses a table of coset leaders if that is small enough, and otherwise a bounded
//! search. Reed-Muller codes use the Hadamard transform instead.
//!
//! A short message is encoded by shortening the code: it is padded with leading zeros and encoded
//! in systematic form, and the positions of those zeros are left out of the word.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::hadamard;
use super::scheme::{
    Distance, Scheme, Shape, SoftDecision, decode_signs, levels, probability_beyond_radius,
};
use super::table_codec::TableCodec;
use crate::bits::Bits;
use crate::linear::{Cosets, LinearCode, Spectrum, search};
use crate::probability::{self, Chance};

/// The budget for finding an unknown minimum distance. It comes to a few hundredths of a second,
/// since every caller that asks for a code's parameters may have to wait for it.
const DISTANCE_STEPS: usize = 1 << 24;
/// With at most this many message bits, trying every codeword is as fast as using a table.
const EXHAUSTIVE_SEARCH_MAX_K: usize = 3;

/// How many steps a decoder may spend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DecoderBudget {
    /// The steps for building the table of coset leaders, which is done once.
    pub(crate) table: usize,
    /// The steps for searching, for each word, if the table would be too large.
    pub(crate) search: usize,
}

impl DecoderBudget {
    pub(crate) const FULL: Self = Self { table: 1 << 24, search: 1 << 24 };
    /// The budget for an untrusted spec, and for the classic codes that are built in.
    pub(crate) const RESTRICTED: Self = Self { table: 1 << 21, search: 1 << 16 };
}

/// A binary linear code with its decoder. Tables are built on first use.
pub(crate) struct NearestCodeword {
    code: LinearCode,
    distance: OnceLock<Option<usize>>,
    method: Method,
    /// The table of coset leaders, or `None` if building it would exceed the budget.
    cosets: Option<OnceLock<Cosets>>,
    table_codec: OnceLock<TableCodec>,
}

#[derive(Clone, Copy)]
enum Method {
    /// Use the table of coset leaders if there is one, and otherwise search. The search accepts
    /// only a codeword within `depth` errors, unless `depth` is k, when it tries every codeword.
    Search {
        depth: usize,
    },
    Hadamard,
}

impl NearestCodeword {
    pub(crate) fn new(code: LinearCode, budget: DecoderBudget) -> Self {
        let depth = search::depth_within(&code, budget.search);
        Self::with(code, OnceLock::new(), Method::Search { depth }, budget)
    }

    /// Wraps a classic code, whose minimum distance need not be computed.
    ///
    /// The restricted budget is enough: in a long code of these kinds, nearly all words beyond the
    /// correction radius are ties, which a deeper search would reject anyway.
    pub(super) fn with_known_distance(code: LinearCode, distance: usize) -> Self {
        let depth = search::depth_within(&code, DecoderBudget::RESTRICTED.search);
        Self::with(code, Some(distance).into(), Method::Search { depth }, DecoderBudget::RESTRICTED)
    }

    pub(crate) fn reed_muller(log2_len: usize) -> Self {
        Self::with(
            hadamard::code(log2_len),
            Some(1 << (log2_len - 1)).into(),
            Method::Hadamard,
            DecoderBudget::RESTRICTED,
        )
    }

    fn with(
        code: LinearCode,
        distance: OnceLock<Option<usize>>,
        method: Method,
        budget: DecoderBudget,
    ) -> Self {
        let cosets = Cosets::fit(&code, budget.table).then(OnceLock::new);
        Self { code, distance, method, cosets, table_codec: OnceLock::new() }
    }

    fn cosets(&self) -> Option<&Cosets> {
        Some(self.cosets.as_ref()?.get_or_init(|| Cosets::new(&self.code)))
    }

    /// The positions of a full-length word that remain when it is shortened to `message_len`.
    fn kept_positions(&self, message_len: usize) -> Vec<usize> {
        let zeros = &self.code.information()[..self.code.k() - message_len];
        let is_dropped = Bits::with_ones(self.code.n(), zeros.iter().copied());
        (0..self.code.n()).filter(|&at| !is_dropped.bit(at)).collect()
    }

    /// Corrects a word of full length.
    fn correct_full(&self, word: &mut Bits, erasures: &[usize]) -> Option<()> {
        let k = self.code.k();
        match self.method {
            Method::Hadamard => {
                let levels = levels(word, erasures).into_iter().map(i64::from).collect();
                *word = self.code.encode(&hadamard::best_message(levels)?);
                Some(())
            }
            Method::Search { depth } if self.cosets.is_none() => {
                search::correct(&self.code, word, erasures, depth)
            }
            Method::Search { .. } if erasures.len() > self.code.n() - k => None,
            Method::Search { .. } if k <= EXHAUSTIVE_SEARCH_MAX_K.max(erasures.len()) => {
                search::correct(&self.code, word, erasures, k)
            }
            Method::Search { .. } => self.cosets()?.correct(word, erasures),
        }
    }
}

impl Scheme for NearestCodeword {
    fn shape(&self) -> Shape {
        Shape::block(2, self.code.n(), self.code.k())
    }

    fn distance(&self) -> Option<Distance> {
        let find = || match Spectrum::of(&self.code, DISTANCE_STEPS) {
            Some(spectrum) => spectrum.distance(),
            None => search::distance(&self.code, DISTANCE_STEPS),
        };
        self.distance.get_or_init(find).map(Distance::exact)
    }

    fn encode(&self, message: &Bits) -> Bits {
        match self.code.k() - message.len() {
            0 => self.code.encode(message),
            zeros => self
                .code
                .encode_systematically(&message.clone().padded(zeros))
                .pick(&self.kept_positions(message.len())),
        }
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()> {
        if message_len == self.code.k() {
            return self.correct_full(word, erasures);
        }
        let kept_positions = self.kept_positions(message_len);
        let mut full = Bits::with_ones(self.code.n(), word.ones().map(|at| kept_positions[at]));
        self.correct_full(
            &mut full,
            &erasures.iter().map(|&at| kept_positions[at]).collect::<Vec<_>>(),
        )?;
        // The omitted positions are known to be zeros, so a codeword with a one there is wrong.
        *word = Some(full.pick(&kept_positions)).filter(|short| short.weight() == full.weight())?;
        Some(())
    }

    fn cost_ns(&self, _: usize) -> f64 {
        let (n, k) = (self.code.n(), self.code.k());
        let steps = match self.method {
            Method::Hadamard => (n * k) as f64,
            Method::Search { .. } if self.cosets.is_some() => (1 << k.min(n - k)).into(),
            Method::Search { depth } => {
                search::steps(&self.code, depth) + search::erasure_steps(&self.code)
            }
        };
        (100 + 5 * n) as f64 + 3.0 * steps
    }

    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        if message_len == self.code.k() {
            return self.code.message(word);
        }
        let kept_positions = self.kept_positions(message_len);
        let full = Bits::with_ones(self.code.n(), word.ones().map(|at| kept_positions[at]));
        full.pick(&self.code.information()[self.code.k() - message_len..])
    }

    fn table_codec(&self) -> Option<&TableCodec> {
        let cosets = TableCodec::supports(&self.code).then(|| self.cosets())??;
        Some(self.table_codec.get_or_init(|| TableCodec::new(&self.code, cosets)))
    }

    fn is_soft(&self) -> bool {
        matches!(self.method, Method::Hadamard)
    }

    fn decode_soft(&self, levels: &[i8], message_len: usize) -> SoftDecision {
        if !self.is_soft() {
            return decode_signs(self, levels, message_len);
        }
        // The omitted positions are known to be zeros, so each gets a level that outweighs all the
        // received levels together.
        let certain = levels.iter().map(|&level| i64::from(level).abs()).sum::<i64>() + 1;
        let kept_positions = self.kept_positions(message_len);
        let mut full = vec![certain; self.code.n()];
        kept_positions.iter().zip(levels).for_each(|(&at, &level)| full[at] = level.into());
        let best = hadamard::best_message(full).ok_or_else(|| Bits::zeros(message_len))?;
        Ok(self.message(&self.code.encode(&best).pick(&kept_positions), message_len))
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let (n, k) = (self.word_len(message_len), self.code.k());
        if message_len == k
            && let Some(cosets) = self.cosets()
        {
            return Chance::exactly(probability::no_pattern(
                n,
                &cosets.unique_leader_counts(),
                ber,
            ));
        }
        match (self.method, self.distance()) {
            // With only two codewords, just the positions at which they differ matter.
            (_, Some(distance)) if k == 1 && message_len == 1 => Chance::exactly(
                probability::binomial_tail(distance.radius(), distance.at_least, ber),
            ),
            (Method::Search { depth }, Some(distance))
                if self.cosets.is_none() && depth < k && depth <= distance.radius() =>
            {
                Chance::exactly(probability::binomial_tail(depth, n, ber))
            }
            _ => Chance::at_most(probability_beyond_radius(self, message_len, ber)),
        }
    }

    fn linear(&self) -> Option<Cow<'_, LinearCode>> {
        Some(Cow::Borrowed(&self.code))
    }
}
