//! Opening a connection: a hello, answered by a welcome or a refusal.

mod acceptor;
mod dialer;
mod spacing;

pub use acceptor::{AcceptOutcome, Acceptor, AcceptorConfig};
pub use dialer::Dialer;

use crate::wire::envelope::Envelope;
use crate::wire::packet::Packet;

fn wrap(packet: Packet<'_>) -> Vec<u8> {
    let (mut body, mut wrapped) = (Vec::new(), Vec::new());
    packet.emit(&mut body);
    Envelope::for_control(body.len(), 0.0).wrap(&mut body, &mut wrapped);
    wrapped
}
