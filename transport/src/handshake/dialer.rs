//! The client's side of the handshake.

use std::time::{Duration, Instant};

use prost::Message;

use super::spacing::{Spacing, VOLLEY};
use crate::LineOptions;
use crate::config::{SettingsError, TransportConfig};
use crate::connection::{Connection, ConnectionError, Negotiated};
use crate::crypto::{Entropy, Exchange, Seal};
use crate::line::framing::FRAME_OVERHEAD;
use crate::wire::envelope::DecodedPacket;
use crate::wire::packet::{Nonce, Packet, Refusal, Side};
use crate::wire::terms::{ClientTerms, ServerTerms};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(1);
/// Anyone on the path can forge a refusal, so it takes a volley of them, spread over this long.
const REFUSAL_GRACE: Duration = Duration::from_millis(500);
/// The longest wait for more of a volley's welcomes. At 8 kbit/s they are this far apart.
const SPACING_PATIENCE: Duration = Duration::from_millis(150);
/// Different welcomes that are kept, as a damaged or forged one may come before the true one.
const MAX_WELCOMES: usize = 8;

/// Repeats a hello until the server answers or the timeout passes.
#[derive(Debug)]
pub struct Dialer {
    config: TransportConfig,
    carrier_overhead: usize,
    line: Option<LineOptions>,
    exchange: Exchange,
    nonce: Nonce,
    message: Vec<u8>,
    /// By copy number, which the welcome echoes, so that the round trip is never ambiguous.
    sent_at: Box<[Option<Instant>; 256]>,
    next_copy: u8,
    left_in_volley: u8,
    next_volley: Instant,
    retry_after: Duration,
    deadline: Instant,
    refusal: Option<Refusal>,
    /// How many there were, and when the first came.
    refusals: Option<(u8, Instant)>,
    welcomes: Option<Welcomes>,
}

/// They are opened only once their spacing is known, since opening one would widen it.
#[derive(Debug)]
struct Welcomes {
    messages: Vec<Vec<u8>>,
    round_trip: Duration,
    spacing: Spacing,
    open_at: Instant,
}

impl Dialer {
    /// `carrier_overhead` is what lower layers add to each packet: at most 48 bytes.
    pub fn new(
        now: Instant,
        config: &TransportConfig,
        carrier_overhead: usize,
        entropy: &mut Entropy,
    ) -> Result<Self, SettingsError> {
        config.check()?;
        let nonce = entropy.array();
        let mut exchange = Exchange::new(Side::Client, config.key.as_ref(), nonce, entropy);
        Ok(Self {
            config: config.clone(),
            carrier_overhead,
            line: None,
            message: exchange.write(ClientTerms::new(config).encode_to_vec()),
            exchange,
            nonce,
            sent_at: Box::new([None; 256]),
            next_copy: 0,
            left_in_volley: 0,
            next_volley: now,
            retry_after: FIRST_RETRY,
            deadline: now + config.timeout,
            refusal: None,
            refusals: None,
            welcomes: None,
        })
    }

    /// For a serial line, whose rate is known. It sends one hello at a time.
    #[must_use]
    pub fn on_line(self, line: LineOptions) -> Self {
        Self { line: Some(line), carrier_overhead: FRAME_OVERHEAD, ..self }
    }

    /// Fails once it is time to give up.
    pub fn check(&self, now: Instant) -> Result<(), ConnectionError> {
        if now < self.deadline { Ok(()) } else { Err(self.failure()) }
    }

    /// When the dialer gives up.
    pub fn deadline(&self) -> Instant {
        self.deadline
    }

    /// What to report once the deadline has passed.
    pub fn failure(&self) -> ConnectionError {
        let silence = ConnectionError::NoAnswer(self.config.timeout);
        self.refusal.map_or(silence, ConnectionError::Refused)
    }

    /// Appends the next packet to `out`, and says whether there was one.
    pub fn poll_transmit(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        if now >= self.next_volley && self.welcomes.is_none() {
            self.left_in_volley = if self.line.is_some() { 1 } else { VOLLEY };
            self.next_volley = now + self.retry_after.max(self.time_for_volley());
            self.retry_after = (self.retry_after * 3 / 2).min(SLOWEST_RETRY);
        }
        let Some(left) = self.left_in_volley.checked_sub(1) else { return false };
        let copy = self.next_copy;
        self.left_in_volley = left;
        self.next_copy = copy.wrapping_add(1);
        self.sent_at[usize::from(copy)] = Some(now);
        out.extend(self.hello(copy));
        true
    }

    /// When to check and poll again.
    pub fn poll_timeout(&self) -> Instant {
        self.welcomes.as_ref().map_or(self.next_volley, |w| w.open_at).min(self.deadline)
    }

    /// The connection, once the server has welcomed us. The dialer is then spent.
    pub fn poll_connection(&mut self, now: Instant) -> Option<Connection> {
        let Welcomes { messages, round_trip, spacing, .. } =
            self.welcomes.take_if(|welcomes| now >= welcomes.open_at)?;
        let mut opened = messages.iter().filter_map(|message| self.exchange.read(message));
        let terms = opened.find_map(|terms| ServerTerms::parse(&terms))?;
        let window = terms.window.min(self.config.window);
        let start = Negotiated {
            config: TransportConfig { window, ..self.config.clone() },
            carrier_overhead: self.carrier_overhead,
            rate_hint: spacing.rate(),
            line: self.line,
            seal: Seal::new(Side::Client, terms.connection, self.exchange.secrets()),
            path_validator: None,
        };
        Some(Connection::new(now, round_trip, start))
    }

    /// Call [`Self::poll_connection`] after it.
    pub fn handle_packet(&mut self, now: Instant, packet: &DecodedPacket) {
        match Packet::parse(&packet.body) {
            Some(Packet::Welcome { nonce, copy, message }) if nonce == self.nonce => {
                self.handle_welcome(now, copy, message, packet.packet_len);
            }
            Some(Packet::Refusal { nonce, reason }) if nonce == self.nonce => {
                self.refusal = Some(reason);
                let (count, first_at) = self.refusals.get_or_insert((0, now));
                *count = count.saturating_add(1);
                if *count >= VOLLEY && now >= *first_at + REFUSAL_GRACE {
                    self.deadline = now;
                }
            }
            _ => {}
        }
    }

    fn handle_welcome(&mut self, now: Instant, copy: u8, message: &[u8], packet_len: usize) {
        let Some(sent_at) = self.sent_at[usize::from(copy)] else { return };
        let round_trip = now.saturating_duration_since(sent_at);
        let welcomes = self.welcomes.get_or_insert_with(|| Welcomes {
            messages: Vec::new(),
            round_trip,
            spacing: Spacing::default(),
            // No packet takes longer to carry than its round trip.
            open_at: now + (2 * round_trip).min(SPACING_PATIENCE),
        });
        let messages = &mut welcomes.messages;
        if messages.len() < MAX_WELCOMES && !messages.iter().any(|known| known == message) {
            messages.push(message.into());
        }
        welcomes.spacing.on_arrival(now, copy, packet_len + self.carrier_overhead);
        if welcomes.spacing.is_final() || self.line.is_some() {
            welcomes.open_at = now;
        }
    }

    fn hello(&self, copy: u8) -> Vec<u8> {
        let keyed = self.config.key.is_some();
        super::wrap(Packet::Hello { nonce: self.nonce, copy, keyed, message: &self.message })
    }

    /// At the rate that the user allows, or with its answer on a line.
    fn time_for_volley(&self) -> Duration {
        let size = self.hello(0).len() + self.carrier_overhead;
        let bits = 8 * usize::from(VOLLEY) * size;
        let seconds = self.config.rate.map_or(0.0, |rate| bits as f64 / rate as f64);
        let on_line = self.line.map(|line| line.time_for(3 * size) + line.longest_turn() / 4);
        on_line.unwrap_or_default().max(Duration::from_secs_f64(seconds))
    }
}
