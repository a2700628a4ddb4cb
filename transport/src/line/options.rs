//! The options of a serial line, as a `serial://` address gives them, and the rates and time limits
//! that follow from them.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::escape::EXPANSION;
use super::framing::MAX_PACKET_LEN;

const BAUD_RANGE: RangeInclusive<u32> = 1200..=3_000_000;
const MIN_AIR_RATE: u32 = 600;
/// Each byte takes a start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;
/// The longest that a line frame may last. Longer frames would leave too few attempts within a
/// timeout.
const MAX_FRAME_SECONDS: f64 = 5.0;
/// On a half-duplex line, a lost handover also costs a wait for the longest possible frame. A frame
/// there may last only this long, unless it has at most [`HALF_DUPLEX_SHORT_FRAME_BYTES`].
const MAX_HALF_DUPLEX_FRAME_SECONDS: f64 = 1.5;
const HALF_DUPLEX_SHORT_FRAME_BYTES: f64 = 600.0;
/// On a half-duplex line, no packet may begin later than this into an end's turn.
pub(super) const TURN_LIMIT: Duration = Duration::from_secs(3);

/// The options of a serial line, which always has eight data bits, no parity and one stop bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineOptions {
    /// The speed of the port, in bits per second.
    pub baud: u32,
    /// The speed of a slower radio behind the port, measured like `baud`.
    pub air: Option<u32>,
    /// Whether the port uses RTS/CTS flow control.
    pub has_flow_control: bool,
    /// Whether bytes are escaped, so that no XON or XOFF is sent on the line.
    pub is_escaped: bool,
    /// Whether the two ends must take turns to transmit.
    pub is_half_duplex: bool,
}

impl LineOptions {
    /// A full-duplex line without flow control or escaping.
    pub fn new(baud: u32) -> Self {
        Self { baud, air: None, has_flow_control: false, is_escaped: false, is_half_duplex: false }
    }

    /// Parses the part of an address after the `?`. The error tells the user what to write instead.
    pub fn parse(query: &str) -> Result<Self, &'static str> {
        const BAUD: &str = "give the port's speed from 1200 to 3000000, as in ?baud=115200";
        const AIR: &str = "give air= from 600 up to the baud rate";
        let mut line = Self::new(0);
        for option in query.to_ascii_lowercase().split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=').unwrap_or((option, "")) {
                ("baud", baud) => line.baud = baud.parse().map_err(|_| BAUD)?,
                ("air", air) => line.air = Some(air.parse().map_err(|_| AIR)?),
                ("flow", flow @ ("none" | "rtscts")) => line.has_flow_control = flow != "none",
                ("escape", escape @ ("none" | "xonxoff")) => line.is_escaped = escape != "none",
                ("duplex", duplex @ ("full" | "half")) => line.is_half_duplex = duplex == "half",
                _ => {
                    return Err("the options are baud=N, air=N, flow=rtscts, escape=xonxoff and \
                                duplex=half, joined by &");
                }
            }
        }
        if !BAUD_RANGE.contains(&line.baud) {
            Err(BAUD)
        } else if line.air.is_some_and(|air| !(MIN_AIR_RATE..=line.baud).contains(&air)) {
            Err(AIR)
        } else {
            Ok(line)
        }
    }

    /// How many bytes the line carries in a second.
    pub fn byte_rate(&self) -> f64 {
        f64::from(self.air.unwrap_or(self.baud)) / BITS_PER_BYTE
    }

    /// How many bytes of line frames the line carries in a second, allowing for any escaping.
    pub(crate) fn frame_rate(&self) -> f64 {
        self.byte_rate() / if self.is_escaped { EXPANSION } else { 1.0 }
    }

    /// How long the line takes to carry this many bytes of line frames.
    pub fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_secs_f64(bytes as f64 / self.frame_rate())
    }

    /// The most bytes that a line frame may have, whatever the MTU.
    pub(crate) fn longest_frame(&self) -> usize {
        let rate = self.frame_rate();
        let mut bytes = MAX_FRAME_SECONDS * rate;
        if self.is_half_duplex {
            bytes = bytes
                .min((MAX_HALF_DUPLEX_FRAME_SECONDS * rate).max(HALF_DUPLEX_SHORT_FRAME_BYTES));
        }
        (bytes as usize).min(MAX_PACKET_LEN)
    }

    /// The longest that the other end can keep the line to itself. It is zero on a full-duplex
    /// line.
    pub fn max_turn(&self) -> Duration {
        if self.is_half_duplex {
            TURN_LIMIT + self.time_for(self.longest_frame())
        } else {
            Duration::ZERO
        }
    }
}

impl fmt::Display for LineOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "baud={}", self.baud)?;
        if let Some(air) = self.air {
            write!(f, "&air={air}")?;
        }
        let switches = [
            (self.has_flow_control, "&flow=rtscts"),
            (self.is_escaped, "&escape=xonxoff"),
            (self.is_half_duplex, "&duplex=half"),
        ];
        switches.into_iter().filter(|&(is_on, _)| is_on).try_for_each(|(_, text)| f.write_str(text))
    }
}
