//! Formats the counts that are printed when a transfer or a proxy ends, as text and as JSON.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use indicatif::{DecimalBytes, HumanCount};
use mendlink_client::{Code, Fault, File, Report, proxy};
use mendlink_text::Printable;
use serde_json::{Map, Value, json};

use crate::remedy::Remedy;
use crate::shorten;

/// The width that no line of a summary exceeds.
const COLUMNS: usize = 80;
const LABEL_WIDTH: usize = 20;
/// The longest spec that fits beside its label. A spec that contains a matrix can fill pages.
const MAX_SPEC_LEN: usize = COLUMNS - LABEL_WIDTH - 3;

/// The outcome of a finished transfer.
#[derive(Debug)]
pub(crate) struct Summary {
    pub(crate) report: Report,
    /// The time that the transfer took, from the start of connecting.
    pub(crate) elapsed: Duration,
}

impl Summary {
    /// The summary as text. Unless the receiver had everything already, its first word is `verb`,
    /// which is "Sent" or "Fetched".
    pub(crate) fn text(&self, verb: &str) -> String {
        let Report { files, counts, round_trip, code, .. } = &self.report;
        let bytes = self.report.bytes();
        let seconds = self.elapsed.as_secs_f64();
        let resumed = self.report.bytes_resumed;
        let size = DecimalBytes(bytes);
        let rate = DecimalBytes(((bytes - resumed) as f64 / seconds) as u64);
        let present = files.iter().filter(|file| file.was_present).count();
        let headline = if present > 0 && present == files.len() {
            headline("Already there: ", files, &format!(", {size}, verified in {seconds:.2} s"))
        } else {
            let rest = format!(": {size} in {seconds:.2} s ({rate}/s), verified");
            headline(&format!("{verb} "), files, &rest)
        };
        let present = (1..files.len())
            .contains(&present)
            .then(|| row("files unchanged", present as u64, "were already there"));
        let deleted = self.report.deleted.len() as u64;
        let deleted = (deleted > 0).then(|| row("deleted", deleted, "not at the source"));
        let of_sent = |packets| share_of(packets, counts.packets_sent);
        let rows = [
            ("packets sent", counts.packets_sent, format!("round trip {round_trip:.1?}")),
            ("lost on the way", counts.packets_lost(), of_sent(counts.packets_lost())),
            ("bits corrected", counts.bits_corrected, {
                let packets = HumanCount(counts.packets_corrected);
                format!(
                    "in {packets} packets; bit error rate {}",
                    scientific(counts.bit_error_rate())
                )
            }),
            (
                "CRC failures",
                counts.crc_failures,
                "damaged past correction, so treated as lost".into(),
            ),
            ("packets rebuilt", counts.packets_rebuilt, "from parity packets".into()),
            (
                "retransmit requests",
                counts.retransmit_requests,
                "answered with fresh parity".into(),
            ),
        ];
        let rows = rows.map(|(label, count, note)| row(label, count, &note));
        let overhead = format!("{:.1}%", 100.0 * self.report.overhead());
        let overhead_row = text_row("overhead", &overhead, "headers, spare parity and inner code");
        let code_row = format!("  {:<LABEL_WIDTH$} {:>10}", "inner code", describe(code));
        let hash = single_file_hash(files).map(|hash| format!("  BLAKE3 {hash}"));
        let lines = [headline]
            .into_iter()
            .chain(present)
            .chain(deleted)
            .chain(self.savings())
            .chain(rows)
            .chain([overhead_row, code_row])
            .chain(hash);
        lines.collect::<Vec<_>>().join("\n")
    }

    /// A row for each way in which fewer bytes were sent than the files have.
    fn savings(&self) -> impl Iterator<Item = String> {
        let Report { bytes_resumed: resumed, bytes_reused: reused, bytes_sent: sent, .. } =
            self.report;
        let bytes = self.report.bytes();
        let saved = [
            ("bytes resumed", resumed, "was already there, and was not sent"),
            ("bytes reused", reused, "was copied from files that were there"),
        ];
        let saved =
            saved.into_iter().filter(|&(_, count, _)| count > 0).map(move |(label, count, how)| {
                row(label, count, &format!("{} {how}", share_of(count, bytes)))
            });
        let rest = bytes.saturating_sub(resumed + reused);
        // A gain of less than 1% comes from the files' names, which are compressed along with them.
        let note = if sent < rest - rest / 100 {
            Some(format!(
                "{} of {}: compression and holes",
                share_of(sent, rest),
                DecimalBytes(rest)
            ))
        } else {
            (reused > 0).then(|| "the parts that differ".into())
        };
        saved.chain(note.map(|note| row("bytes sent", sent, &note)))
    }

    pub(crate) fn json(&self) -> Value {
        let Report { files, skipped, faults, counts, round_trip, .. } = &self.report;
        let mut object = json!({
            "seconds": self.elapsed.as_secs_f64(),
            "bytes_resumed": self.report.bytes_resumed,
            "bytes_reused": self.report.bytes_reused,
            "bytes_sent": self.report.bytes_sent,
            "deleted": self.report.deleted.iter().map(|name| name.to_string_lossy()).collect::<Value>(),
            "packets_sent": counts.packets_sent,
            "packets_lost": counts.packets_lost(),
            "packets_corrected": counts.packets_corrected,
            "bits_corrected": counts.bits_corrected,
            "crc_failures": counts.crc_failures,
            "packets_rebuilt": counts.packets_rebuilt,
            "retransmit_requests": counts.retransmit_requests,
            "round_trip_seconds": round_trip.as_secs_f64(),
            "loss": ratio(counts.packets_lost(), counts.packets_sent),
            "bit_error_rate": counts.bit_error_rate(),
            "code": self.report.code.to_string(),
            "overhead": self.report.overhead(),
        });
        for (key, value) in files_json(files, skipped, faults) {
            object[key] = value;
        }
        object
    }
}

/// Puts the name of the only file, or else the number of files, between `before` and `after`, which
/// are ASCII. A name is shortened to fit the line.
pub(crate) fn headline(before: &str, files: &[File], after: &str) -> String {
    let what = match files {
        [file] => {
            let columns = COLUMNS.saturating_sub(before.len() + after.len());
            shorten::name(&Printable(file.name.as_bytes()).to_string(), columns)
        }
        _ => format!("{} files", files.len()),
    };
    format!("{before}{what}{after}")
}

/// The JSON keys that describe a transfer's files, which two-way and one-way transfers share.
pub(crate) fn files_json(
    files: &[File],
    skipped: &[OsString],
    faults: &[Fault],
) -> Map<String, Value> {
    let each = files.iter().map(|file| {
        let name = file.name.to_string_lossy();
        json!({ "name": name, "bytes": file.size, "blake3": hex::encode(file.blake3) })
    });
    let fields = [
        ("bytes", files.iter().map(|file| file.size).sum::<u64>().into()),
        ("blake3", single_file_hash(files).into()),
        ("files", each.collect()),
        ("skipped", skipped.iter().map(|name| name.to_string_lossy()).collect()),
        ("failures", faults.iter().map(Remedy::with_remedy).collect()),
    ];
    fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

/// The file's hash in hexadecimal, if there is exactly one file.
fn single_file_hash(files: &[File]) -> Option<String> {
    let [file] = files else { return None };
    Some(hex::encode(file.blake3))
}

/// Names the inner code for its row.
fn describe(code: &Code) -> String {
    match code.to_string() {
        _ if *code == Code::NONE => "none".into(),
        spec if spec.len() > MAX_SPEC_LEN => "the one that was given".into(),
        spec => spec,
    }
}

/// Formats a proxy's counts for one direction of its link.
pub(crate) fn direction_text(title: &str, counts: &proxy::Counts) -> String {
    let (loss, ber) = measured_rates(counts);
    let of_all = |packets| share_of(packets, counts.packets);
    let always = [
        row("packets", counts.packets, &DecimalBytes(counts.bytes).to_string()),
        row("lost", counts.lost, &format!("{:.1}%", 100.0 * loss)),
        row("bits flipped", counts.bits_flipped, &{
            format!("in {} packets; bit error rate {}", HumanCount(counts.damaged), scientific(ber))
        }),
    ];
    let if_nonzero = [
        ("dropped as overflow", counts.overflowed),
        ("dropped as too large", counts.oversized),
        ("dropped in outages", counts.blacked_out),
        ("dropped as damaged", counts.failed_check),
        ("reordered", counts.reordered),
        ("duplicated", counts.duplicated),
    ];
    let if_nonzero = if_nonzero.into_iter().filter(|&(_, count)| count > 0);
    // A link that drops damaged packets delivers no flipped bits.
    let shown = if counts.failed_check > 0 { always.len() - 1 } else { always.len() };
    let rows = always
        .into_iter()
        .take(shown)
        .chain(if_nonzero.map(|(label, n)| row(label, n, &of_all(n))));
    [title.to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

pub(crate) fn proxy_json(totals: &proxy::Totals) -> Value {
    let direction = |counts: &proxy::Counts| {
        let (loss, ber) = measured_rates(counts);
        json!({
            "packets": counts.packets,
            "bytes": counts.bytes,
            "lost": counts.lost,
            "loss": loss,
            "bits_flipped": counts.bits_flipped,
            "ber": ber,
            "damaged": counts.damaged,
            "overflowed": counts.overflowed,
            "oversized": counts.oversized,
            "blacked_out": counts.blacked_out,
            "failed_check": counts.failed_check,
            "reordered": counts.reordered,
            "duplicated": counts.duplicated,
        })
    };
    json!({ "up": direction(&totals.up), "down": direction(&totals.down) })
}

/// Returns the measured loss and bit error rate. Each is relative to the traffic that was exposed
/// to that kind of damage, so packets that had been dropped for another reason do not count.
fn measured_rates(counts: &proxy::Counts) -> (f64, f64) {
    let dropped = counts.overflowed + counts.oversized + counts.blacked_out;
    let exposed = counts.packets.saturating_sub(dropped);
    (ratio(counts.lost, exposed), ratio(counts.bits_flipped, counts.bits_carried))
}

fn row(label: &str, count: u64, note: &str) -> String {
    text_row(label, &HumanCount(count).to_string(), note)
}

/// Lays out one row. A note that does not fit beside a long value goes on a line of its own.
fn text_row(label: &str, value: &str, note: &str) -> String {
    let start = format!("  {label:<LABEL_WIDTH$} {value:>10}");
    let line = format!("{start}  {note}");
    if line.len() <= COLUMNS { line } else { format!("{start}\n{note:>COLUMNS$}") }
}

fn ratio(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

fn share_of(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * ratio(part, whole))
}

/// Formats a ratio such as a bit error rate as `1.0e-4`, or as `0`.
pub(crate) fn scientific(ratio: f64) -> String {
    if ratio > 0.0 { format!("{ratio:.1e}") } else { "0".into() }
}
