//! Escaped mode: byte stuffing that keeps XON and XOFF off a line that would act on them.

/// A byte that may not be sent is replaced by this one, followed by the byte XOR [`ESCAPE_MASK`].
const ESCAPE: u8 = 0x7d;
const ESCAPE_MASK: u8 = 0x20;
/// XON and XOFF, and both with the top bit set, because some equipment ignores that bit.
const FLOW_CONTROL: [u8; 4] = [0x11, 0x13, 0x91, 0x93];
/// The factor by which escaping lengthens uniformly distributed bytes, such as whitened ones.
pub(super) const EXPANSION: f64 = 1.0 + (FLOW_CONTROL.len() + 1) as f64 / 256.0;

pub(super) fn escape(bytes: &[u8], out: &mut impl Extend<u8>) {
    for &byte in bytes {
        if byte == ESCAPE || FLOW_CONTROL.contains(&byte) {
            out.extend([ESCAPE, byte ^ ESCAPE_MASK]);
        } else {
            out.extend([byte]);
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Unescaper {
    follows_escape: bool,
}

impl Unescaper {
    /// Returns the original byte, if `byte` completes one. Any XON or XOFF that the line has
    /// inserted is ignored.
    pub(super) fn push(&mut self, byte: u8) -> Option<u8> {
        if FLOW_CONTROL.contains(&byte) {
            return None;
        }
        let is_escaped = std::mem::replace(&mut self.follows_escape, byte == ESCAPE);
        (byte != ESCAPE).then_some(if is_escaped { byte ^ ESCAPE_MASK } else { byte })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_returns_whatever_flow_control_falls_between() {
        let all = (0..=255).collect::<Vec<u8>>();
        let mut escaped = Vec::new();
        escape(&all, &mut escaped);
        assert_eq!(escaped.len(), (256.0 * EXPANSION) as usize);
        assert!(!escaped.iter().any(|byte| FLOW_CONTROL.contains(byte)));
        let mut unescaper = Unescaper::default();
        let interrupted = escaped.into_iter().flat_map(|byte| [byte, 0x13, 0x11]);
        assert!(interrupted.filter_map(|byte| unescaper.push(byte)).eq(all));
    }
}
