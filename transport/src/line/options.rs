//! What an address says of a serial line, and what follows from that.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::escape::EXPANSION;

const BAUD_RANGE: RangeInclusive<u32> = 1200..=3_000_000;
const MIN_AIR_RATE: u32 = 600;
/// A start bit, eight of data and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;
/// A longer frame would leave too few of them within a timeout.
const MAX_FRAME_SECONDS: f64 = 5.0;
/// On a half-duplex line, a lost hand-over costs a wait for the longest frame too. So that takes
/// only this long, unless it would have fewer bytes than this.
const HALF_DUPLEX_FRAME: (f64, f64) = (1.5, 600.0);
/// On a half-duplex line, no frame begins later than this in a turn.
pub(super) const TURN: Duration = Duration::from_secs(3);

/// A serial line, of eight data bits, no parity and one stop bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineOptions {
    /// Of the port.
    pub baud: u32,
    /// That of a slower radio behind the port, in the same measure.
    pub air: Option<u32>,
    /// RTS and CTS.
    pub has_flow_control: bool,
    /// No XON or XOFF goes on the line.
    pub is_escaped: bool,
    /// The ends take turns.
    pub is_half_duplex: bool,
}

impl LineOptions {
    /// A plain line.
    pub fn new(baud: u32) -> Self {
        Self { baud, air: None, has_flow_control: false, is_escaped: false, is_half_duplex: false }
    }

    /// Reads what follows the `?` of an address. The error says what to write.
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

    /// The same of frames, which escaping makes longer.
    pub(crate) fn frame_rate(&self) -> f64 {
        self.byte_rate() / if self.is_escaped { EXPANSION } else { 1.0 }
    }

    /// How long frames of so many bytes take.
    pub fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_secs_f64(bytes as f64 / self.frame_rate())
    }

    /// The most that a frame should have, whatever the MTU.
    pub(crate) fn longest_frame(&self) -> usize {
        let (rate, (seconds, bytes)) = (self.frame_rate(), HALF_DUPLEX_FRAME);
        let in_turns = if self.is_half_duplex { (seconds * rate).max(bytes) } else { f64::MAX };
        ((MAX_FRAME_SECONDS * rate).min(in_turns) as usize).min(super::framing::MAX_PACKET_LEN)
    }

    /// The longest that the other end can keep the line to itself.
    pub fn longest_turn(&self) -> Duration {
        if self.is_half_duplex {
            TURN + self.time_for(self.longest_frame())
        } else {
            Duration::ZERO
        }
    }
}

impl fmt::Display for LineOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "baud={}", self.baud)?;
        self.air.map_or(Ok(()), |air| write!(f, "&air={air}"))?;
        let switches = [
            (self.has_flow_control, "&flow=rtscts"),
            (self.is_escaped, "&escape=xonxoff"),
            (self.is_half_duplex, "&duplex=half"),
        ];
        switches.into_iter().filter(|&(is_on, _)| is_on).try_for_each(|(_, text)| f.write_str(text))
    }
}
