//! The state and the limits of parsing one spec, and the step from a family's name to its builder.

use std::sync::Arc;

use crate::code::{Code, Family};
use crate::family::{DecoderBudget, Scheme};
use crate::quoted::Quoted;
use crate::spec_error::{SpecError, refuse};

/// The most symbols in a word of any block code.
pub(super) const MAX_LEN: usize = 1 << 20;
/// The most codes in one spec, counting composite codes as well as their components. This also
/// bounds the depth of recursion.
const MAX_COMPONENTS: usize = 12;
/// The Jaro-Winkler similarity above which a family is suggested in place of an unknown name.
const MIN_NAME_SIMILARITY: f64 = 0.7;

pub(super) type SpecResult<T = Code> = Result<T, SpecError>;
/// Builds a code of one family from the text after the colon in its spec.
type Builder = fn(&mut Parser<'_>, &str) -> SpecResult;

/// How one family of codes is written in a spec.
pub(super) struct Syntax {
    name: &'static str,
    build: Builder,
    example_arguments: &'static str,
}

impl Syntax {
    pub(super) const fn new(
        name: &'static str,
        build: Builder,
        example_arguments: &'static str,
    ) -> Self {
        Self { name, build, example_arguments }
    }

    fn example(&self) -> String {
        format!("{}:{}", self.name, self.example_arguments)
    }
}

type ReadFile<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, String>;

/// Parses one spec, together with any specs nested in it.
pub(super) struct Parser<'a> {
    pub(super) families: &'static [Syntax],
    /// The most symbols that a word may have.
    pub(super) max_len: usize,
    /// Whether the spec may be hostile, so that the decoder's memory and time must be kept small.
    pub(super) is_untrusted: bool,
    /// Reads the file for an `@PATH`. If this is `None`, files are refused.
    pub(super) read_file: Option<ReadFile<'a>>,
    /// The number of codes read so far.
    pub(super) components: usize,
    /// A complete, valid spec of the family being read, to suggest in errors.
    pub(super) example: String,
}

impl Parser<'_> {
    pub(super) fn new(families: &'static [Syntax]) -> Self {
        Self {
            families,
            max_len: MAX_LEN,
            is_untrusted: false,
            read_file: None,
            components: 0,
            example: String::new(),
        }
    }

    pub(super) fn read(&mut self, spec: &str) -> SpecResult {
        let (name, arguments) = spec.split_once(':').unwrap_or((spec, ""));
        let name = name.trim().to_ascii_lowercase();
        if name == "none" && arguments.trim().is_empty() {
            return Ok(Code::NONE);
        }
        let Some(family) = self.families.iter().find(|family| family.name == name) else {
            return refuse!(
                "there is no code {}: try {}",
                Quoted(&name),
                nearest_example(self.families, &name)
            );
        };
        if self.components == MAX_COMPONENTS {
            return refuse!("the spec has too many parts: combine at most {MAX_COMPONENTS} codes");
        }
        self.components += 1;
        self.example = family.example();
        (family.build)(self, arguments.trim())
    }

    pub(super) fn budget(&self) -> DecoderBudget {
        if self.is_untrusted { DecoderBudget::RESTRICTED } else { DecoderBudget::FULL }
    }

    /// Fails if a word of `n` symbols is over the limit. Builders call this before they allocate
    /// anything of that length.
    pub(super) fn check_len(&self, n: usize) -> SpecResult<()> {
        let limit = self.max_len;
        let message =
            || format!("a word of {n} symbols is over the limit of {limit}: use a shorter code");
        if n <= limit { Ok(()) } else { Err(SpecError::too_long(message())) }
    }
}

pub(super) fn code(spec: String, scheme: impl Scheme + 'static) -> Code {
    Code::new(spec, Family::Other(Arc::new(scheme)))
}

/// An example spec of the family that the unknown `name` most likely means.
fn nearest_example(families: &[Syntax], name: &str) -> String {
    let name = match name.replace(['-', '_', ' '], "").as_str() {
        "reedsolomon" => "rs",
        "reedmuller" | "hadamard" => "rm",
        "secded" | "extendedhamming" => "hamming-ext",
        "viterbi" => "conv",
        _ => name,
    };
    let similarity = |family: &Syntax| strsim::jaro_winkler(family.name, name);
    let similar = families.iter().filter(|family| similarity(family) > MIN_NAME_SIMILARITY);
    let nearest = similar.max_by(|a, b| similarity(a).total_cmp(&similarity(b)));
    nearest.map_or("rs:255,223".into(), Syntax::example)
}
