//! The code with the spec `none`, which adds no redundancy and corrects nothing.

use super::scheme::{Distance, Scheme, Shape, probability_beyond_radius};
use crate::bits::Bits;
use crate::probability::Chance;

/// The code in which each word is a single byte of the message.
pub(crate) struct Uncoded;

impl Scheme for Uncoded {
    fn shape(&self) -> Shape {
        Shape::block(256, 1, 1)
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::exact(1))
    }

    fn encode(&self, message: &Bits) -> Bits {
        message.clone()
    }

    fn correct(&self, _: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        erasures.is_empty().then_some(())
    }

    fn cost_ns(&self, _: usize) -> f64 {
        1.0
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance::exactly(probability_beyond_radius(self, message_len, ber))
    }
}
