//! A sealed packet from the other end, once it has proved to be authentic and not a duplicate.

use crate::crypto::Seal;
use crate::discard::Discard;
use crate::wire::envelope::{Corrections, DecodedPacket};
use crate::wire::frame::Frame;

pub(crate) struct OpenedPacket<'a> {
    pub(super) number: u64,
    /// `None` if the frame is truncated, or of a kind that only a later version knows.
    pub(super) frame: Option<Frame<'a>>,
    pub(super) packet_len: usize,
    pub(super) selector: u8,
    pub(super) corrections: Corrections,
}

impl<'a> OpenedPacket<'a> {
    /// Verifies `packet`, decrypts it in place, and parses its frame.
    pub(crate) fn open(seal: &mut Seal, packet: &'a mut DecodedPacket) -> Result<Self, Discard> {
        let DecodedPacket { ref mut body, packet_len, selector, corrections, .. } = *packet;
        let (number, frame) = seal.open(body)?;
        Ok(Self { number, frame: Frame::parse(frame), packet_len, selector, corrections })
    }
}
