//! The result of a `code` subcommand. Its text and its JSON are built by the same calls, so that
//! the two forms cannot drift apart.

use std::fmt::Display;

use mendlink_codec::analysis::Count;
use serde_json::{Map, Value};

#[derive(Default)]
pub(super) struct Report {
    lines: Vec<String>,
    json: Map<String, Value>,
}

impl Report {
    /// Adds a line to the text only.
    pub(super) fn line(&mut self, text: impl Display) {
        self.lines.push(text.to_string());
    }

    /// Adds a key to the JSON only.
    pub(super) fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    /// Adds one figure to both forms: `key` and `value` to the JSON, and `label` and `text` to the
    /// text.
    pub(super) fn row(
        &mut self,
        key: &str,
        value: impl Into<Value>,
        label: &str,
        text: impl Display,
    ) {
        self.set(key, value);
        self.labelled(label, text);
    }

    /// Adds an indented line with a label to the text only.
    pub(super) fn labelled(&mut self, label: &str, text: impl Display) {
        self.line(format!("  {label:<20}{text}").trim_end());
    }

    /// Records why a figure is left out. In the JSON, each of `keys` goes into the object
    /// `omitted`, with the reason as its value.
    pub(super) fn omit(&mut self, keys: &[&str], label: &str, reason: impl Display) {
        for key in keys {
            self.json.entry("omitted").or_insert(Value::Null)[key] = reason.to_string().into();
        }
        self.labelled(label, format_args!("left out: {reason}"));
    }

    pub(super) fn into_json(self) -> Value {
        self.json.into()
    }

    pub(super) fn render(self, as_json: bool) -> String {
        if as_json { self.into_json().to_string() } else { self.lines.join("\n") }
    }
}

/// Converts a count to a JSON number that keeps every digit, even if it exceeds 64 bits.
pub(super) fn exact_number(count: &Count) -> Value {
    count.to_string().parse().map_or(Value::Null, Value::Number)
}
