//! Chooses the packet size on a link that drops damaged packets.
//!
//! On such a link, bit errors show only as loss, and a packet of `s` bytes arrives with the
//! probability `exp(-(fixed + per_byte s))`. The exponent is called the *hazard* here. A shorter
//! packet arrives more often but is more header, and the best size follows from `per_byte`.
//!
//! The loss at one size cannot tell the two terms apart. So whenever shorter packets could pay, the
//! sender runs a *trial* of another size and compares the two hazards. Loss that ignores length,
//! such as overflow or fading, is the same at both, and leaves the packets long. No trial is needed
//! if the short packets of feedback are lost nearly as often on their way back.
//!
//! Sizes include the carrier's headers. "Tuned" means chosen by the results on the simulated links
//! of `testing/grid.txt`.

use super::sample::{Interval, loss_dispersion};
use crate::wire::counts::Counts;

/// About how many bytes of a packet are not its shard.
const HEADER_SIZE: f64 = 65.0;
/// The fewest packets from which a hazard is taken, and the most that a trial may need.
const MIN_PACKETS: f64 = 24.0;
const MAX_TRIAL_PACKETS: f64 = 1000.0;
/// Old counts fade once they hold this many packets.
const MEMORY_PACKETS: f64 = 500.0;
/// A trial is run only if the best size could carry this many times as much. Tuned: a trial that
/// finds nothing costs headers.
const MIN_TRIAL_GAIN: f64 = 1.05;
/// A trial is long enough that the difference which it looks for is this many standard errors.
const TRIAL_DEVIATIONS: f64 = 4.0;
/// Two loss rates differ if they are this many standard errors apart.
const SIGNIFICANT_DEVIATIONS: f64 = 2.5;
/// The packets between the first two trials, and the most between later ones. The number grows
/// each time that a trial confirms the one before.
const FIRST_TRIAL_GAP: f64 = 2000.0;
const TRIAL_GAP_GROWTH: f64 = 8.0;
const MAX_TRIAL_GAP: f64 = 64_000.0;
/// The packets before the next trial, if the last one favoured short packets without proving it.
const UNCLEAR_TRIAL_GAP: f64 = 200.0;
/// A hazard of this many times that at the last trial shows that the link has changed.
const CHANGED_HAZARD_FACTOR: f64 = 2.0;
/// Sizes within this factor of each other count as the same.
const SAME_SIZE_FACTOR: f64 = 1.2;
/// An older block is cut again once its packets' hazard exceeds that of the best size by this. They
/// then arrive less than half as often.
const MAX_EXTRA_HAZARD: f64 = 0.7;
/// Above this hazard, which is a loss of 78%, older blocks are cut again for a trial. Repairs go
/// first, and those of the older blocks would keep the trial waiting.
const STARVING_HAZARD: f64 = 1.5;
/// They are also cut again once they have kept a trial waiting for this many round trips. Tuned.
const MAX_WAIT_ROUND_TRIPS: f64 = 6.0;

#[derive(Debug)]
pub(super) struct PacketSizer {
    min_size: usize,
    carrier_overhead: usize,
    /// The best size, if the last trial found that loss grows with length.
    short: Option<Short>,
    /// The recent packets of the size in use.
    tally: Tally,
    /// The recent packets from the other end. Their losses count only while they are all short.
    return_path: Tally,
    trial: Option<Trial>,
    /// The hazard that led to the last trial.
    tried_hazard: f64,
    packets_until_trial: f64,
    trial_gap: f64,
}

#[derive(Clone, Copy, Debug)]
struct Short {
    size: usize,
    fixed: f64,
    per_byte: f64,
}

#[derive(Clone, Copy, Debug)]
struct Trial {
    size: usize,
    packets: f64,
    /// The packets of the size that was in use before.
    reference: Tally,
    /// Whether those hardly ever arrived. See [`STARVING_HAZARD`].
    is_urgent: bool,
    /// For how many seconds packets of other sizes have been sent since the trial began.
    waited: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    packets: f64,
    bytes: f64,
    lost: f64,
    loss_runs: f64,
}

impl PacketSizer {
    pub(super) fn new(min_size: usize, carrier_overhead: usize) -> Self {
        Self {
            min_size,
            carrier_overhead,
            short: None,
            tally: Tally::default(),
            return_path: Tally::default(),
            trial: None,
            tried_hazard: 0.0,
            packets_until_trial: 0.0,
            trial_gap: FIRST_TRIAL_GAP,
        }
    }

    /// The size for a new block.
    pub(super) fn preferred(&self, mtu: usize) -> usize {
        let size = self.trial.map(|trial| trial.size).or(self.short.map(|short| short.size));
        size.map_or(mtu, |size| size.min(mtu))
    }

    /// The largest size at which an older block is still worth sending.
    pub(super) fn max(&self, mtu: usize) -> usize {
        if self.trial.is_some_and(|trial| trial.is_urgent) {
            return self.preferred(mtu);
        }
        let max = |short: Short| short.size as f64 + MAX_EXTRA_HAZARD / short.per_byte;
        self.short.map_or(mtu, |short| (max(short) as usize).clamp(self.preferred(mtu), mtu))
    }

    /// Forgets the recent packets, which were lost for exceeding the path's MTU.
    pub(super) fn on_black_hole(&mut self) {
        *self = Self {
            return_path: self.return_path,
            ..Self::new(self.min_size, self.carrier_overhead)
        };
    }

    /// Forgets the recent packets, which were lost to congestion, and any trial that they began.
    pub(super) fn forget_recent_packets(&mut self) {
        self.tally = Tally::default();
        self.trial = None;
        self.tried_hazard = 0.0;
    }

    /// Counts the packets that the other end has sent since the last call.
    pub(super) fn record_return_path(&mut self, counts: Counts) {
        let packets = counts.packets_sent as f64;
        let arrived = (counts.packets_received + counts.crc_failures) as f64;
        let lost = if counts.bytes_received == 0 { packets - arrived } else { 0.0 };
        self.return_path.add(Tally { packets, lost, ..Tally::default() }, MEMORY_PACKETS);
    }

    /// Counts the packets between two acknowledgements. Returns whether short packets have just
    /// replaced ones that hardly ever arrived, and from which no rate could be measured. `rtt` is
    /// in seconds.
    pub(super) fn record(&mut self, interval: &Interval, mtu: usize, rtt: f64) -> bool {
        // Packets of another size belong to older blocks, or were sent before the size changed.
        let size = interval.shard_bytes / interval.packets + self.carrier_overhead as f64;
        let preferred = self.preferred(mtu) as f64;
        let sizes = if preferred < mtu as f64 {
            preferred / SAME_SIZE_FACTOR..preferred * SAME_SIZE_FACTOR
        } else {
            // The first blocks were cut for a lower MTU and a stronger inner code.
            preferred / 2.0..preferred * SAME_SIZE_FACTOR
        };
        if !sizes.contains(&size) {
            if let Some(trial) = &mut self.trial {
                trial.waited += interval.duration;
                trial.is_urgent |= trial.waited > MAX_WAIT_ROUND_TRIPS * rtt;
            }
            return false;
        }
        let memory = if self.trial.is_some() { f64::INFINITY } else { MEMORY_PACKETS };
        let Interval { packets, lost, loss_runs, .. } = *interval;
        self.tally.add(Tally { packets, bytes: size * packets, lost, loss_runs }, memory);
        self.packets_until_trial -= interval.packets;
        match self.trial {
            Some(trial) if self.tally.packets >= trial.packets => {
                self.finish_trial(&trial, mtu);
                return self.short.is_some() && trial.is_urgent;
            }
            None if self.tally.packets >= MIN_PACKETS => {
                self.follow_hazard(mtu);
                self.trial = self.next_trial();
                if self.trial.is_some() {
                    self.tried_hazard = std::mem::take(&mut self.tally).hazard();
                }
            }
            _ => {}
        }
        false
    }

    /// Between trials, a change in the hazard is taken to be a change in the bit errors. Packets
    /// therefore grow again as soon as the link clears.
    fn follow_hazard(&mut self, mtu: usize) {
        let Some(short) = self.short else { return };
        let per_byte = |deviations: f64| {
            (self.tally.hazard() + deviations * self.tally.hazard_error() - short.fixed)
                / self.tally.size()
        };
        let [low, high] = [-SIGNIFICANT_DEVIATIONS, SIGNIFICANT_DEVIATIONS].map(per_byte);
        let size = short.size as f64;
        if size * SAME_SIZE_FACTOR < best_size(high)
            || size > SAME_SIZE_FACTOR * best_size(low).max(self.min_size as f64)
        {
            self.choose(short.fixed, per_byte(0.0), mtu);
            // If that has made packets long again, any loss that is worth a trial from now on is new.
            self.tried_hazard = 0.0;
        }
    }

    fn next_trial(&self) -> Option<Trial> {
        let (hazard, size) = (self.tally.hazard(), self.tally.size());
        let has_changed =
            hazard > CHANGED_HAZARD_FACTOR * self.tried_hazard && self.short.is_none();
        if self.tally.packets < MIN_PACKETS || (self.packets_until_trial > 0.0 && !has_changed) {
            return None;
        }
        if self.tally.lost > self.tally.packets - 1.0 {
            // If none at all arrive, the cause is more likely to be the path's MTU.
            return None;
        }
        let per_byte = hazard / size;
        // A trial is of shorter packets where possible. Longer ones would raise the loss, which the
        // congestion controller would take for overflow.
        let min_size = self.min_size as f64;
        let trial_size = if self.short.is_some() {
            if size / 2.0 >= min_size { size / 2.0 } else { 2.0 * size }
        } else {
            let least_per_byte =
                (hazard - self.tally.hazard_error() - self.return_path.hazard()) / size;
            let best = best_size(least_per_byte).clamp(min_size.min(size), size);
            if goodput(best, least_per_byte) < MIN_TRIAL_GAIN * goodput(size, least_per_byte) {
                return None;
            }
            best_size(per_byte).min(size / 2.0).max(min_size)
        };
        let (loss, trial_loss) = (self.tally.loss(), -libm::expm1(-per_byte * trial_size));
        let variance =
            self.tally.dispersion() * (loss * (1.0 - loss) + trial_loss * (1.0 - trial_loss));
        let packets = variance * (TRIAL_DEVIATIONS / (loss - trial_loss)).powi(2);
        (self.tally.packets >= packets.min(MEMORY_PACKETS)).then_some(Trial {
            size: trial_size as usize,
            packets: MAX_TRIAL_PACKETS.min(packets).max(MIN_PACKETS),
            reference: self.tally,
            is_urgent: hazard - self.return_path.hazard() > STARVING_HAZARD,
            waited: 0.0,
        })
    }

    fn finish_trial(&mut self, trial: &Trial, mtu: usize) {
        let mut tallies = [std::mem::take(&mut self.tally), trial.reference];
        tallies.sort_by(|a, b| a.size().total_cmp(&b.size()));
        let [short, long] = tallies;
        let error = long.loss_error().hypot(short.loss_error());
        let was_short = self.short.is_some();
        self.trial = None;
        self.short = None;
        if long.loss() - short.loss() > SIGNIFICANT_DEVIATIONS * error {
            let slope = (long.hazard() - short.hazard()) / (long.size() - short.size()).max(1.0);
            let per_byte = slope.min(short.hazard() / short.size());
            self.choose(short.hazard() - per_byte * short.size(), per_byte, mtu);
        }
        // A trial that overturns the choice may have been chance, so the next one comes soon.
        let is_confirmed = was_short == self.short.is_some();
        self.trial_gap = if is_confirmed {
            MAX_TRIAL_GAP.min(TRIAL_GAP_GROWTH * self.trial_gap)
        } else {
            FIRST_TRIAL_GAP
        };
        let is_unclear = self.short.is_none() && long.loss() - short.loss() > error;
        self.packets_until_trial = if is_unclear { UNCLEAR_TRIAL_GAP } else { self.trial_gap };
    }

    fn choose(&mut self, fixed: f64, per_byte: f64, mtu: usize) {
        let size = (best_size(per_byte) as usize).max(self.min_size);
        let is_short = (size as f64) * SAME_SIZE_FACTOR < mtu as f64;
        self.short = is_short.then_some(Short { size, fixed, per_byte });
        self.tally = Tally::default();
    }
}

/// The share of a link that packets of `size` bytes fill with shards that arrive.
fn goodput(size: f64, per_byte: f64) -> f64 {
    (1.0 - HEADER_SIZE / size) * libm::exp(-per_byte * size)
}

/// The size with the highest [`goodput`], which is infinite if loss does not grow with length.
fn best_size(per_byte: f64) -> f64 {
    if per_byte <= 0.0 {
        return f64::INFINITY;
    }
    HEADER_SIZE / 2.0 + (HEADER_SIZE * (HEADER_SIZE / 4.0 + 1.0 / per_byte)).sqrt()
}

impl Tally {
    fn add(&mut self, new: Self, memory: f64) {
        let kept = (memory / self.packets).min(1.0);
        self.packets = kept * self.packets + new.packets;
        self.bytes = kept * self.bytes + new.bytes;
        self.lost = kept * self.lost + new.lost;
        self.loss_runs = kept * self.loss_runs + new.loss_runs;
    }

    fn size(&self) -> f64 {
        self.bytes / self.packets
    }

    /// Half a packet is added to those lost and to those that arrived, so that neither is zero.
    fn loss(&self) -> f64 {
        (self.lost.clamp(0.0, self.packets) + 0.5) / (self.packets + 1.0)
    }

    fn hazard(&self) -> f64 {
        -libm::log1p(-self.loss())
    }

    fn dispersion(&self) -> f64 {
        loss_dispersion(self.loss(), self.lost / self.loss_runs.max(1.0))
    }

    /// The standard error of [`Self::loss`].
    fn loss_error(&self) -> f64 {
        (self.dispersion() * self.loss() * (1.0 - self.loss()) / self.packets).sqrt()
    }

    /// The standard error of [`Self::hazard`].
    fn hazard_error(&self) -> f64 {
        self.loss_error() / (1.0 - self.loss())
    }
}
