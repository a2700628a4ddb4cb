//! A result, made for people and for programs together so that they cannot differ.

use std::fmt::Display;

use mendlink_codec::analysis::Count;
use serde_json::{Map, Value};

#[derive(Default)]
pub(super) struct Sheet {
    lines: Vec<String>,
    json: Map<String, Value>,
}

impl Sheet {
    pub(super) fn line(&mut self, text: impl Display) {
        self.lines.push(text.to_string());
    }

    pub(super) fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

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

    pub(super) fn labelled(&mut self, label: &str, text: impl Display) {
        self.line(format!("  {label:<20}{text}").trim_end());
    }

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

/// With all of its digits.
pub(super) fn exact(count: &Count) -> Value {
    count.to_string().parse().map_or(Value::Null, Value::Number)
}
