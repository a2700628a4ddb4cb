//! Names that cannot leave the folder they are looked up in.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mendlink_text::Printable;

use super::{Fault, FaultKind, staging};

const MAX_LEN: usize = 4096;
const MAX_PART_LEN: usize = 255;

/// A relative path of plain parts, which need not be UTF-8.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(PathBuf);

impl Name {
    /// Parts are separated by `/`. Empty parts and `.` are dropped.
    pub fn new(bytes: &[u8]) -> Result<Self, Fault> {
        let parts = bytes.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
        let problem =
            if bytes.len() > MAX_LEN || parts.clone().any(|part| part.len() > MAX_PART_LEN) {
                "is too long: use at most 4096 bytes, and 255 between slashes"
            } else if bytes.starts_with(b"/") || parts.clone().any(|part| part == b"..") {
                "leaves the folder: use a relative name without `..`"
            } else if parts.clone().any(staging::is_reserved) {
                "is reserved for unfinished files: use another"
            } else if bytes.contains(&0) || parts.clone().next().is_none() {
                "names no file: use another"
            } else {
                return Ok(Self(parts.map(OsStr::from_bytes).collect()));
            };
        let name = Printable(&bytes[..bytes.len().min(MAX_LEN / 4)]);
        Err(Fault::new(FaultKind::BadName, format_args!("the name \"{name}\" {problem}")))
    }

    /// Like [`Self::new`], but `None` for the ways of writing the served folder itself.
    pub fn below_top(bytes: &[u8]) -> Result<Option<Self>, Fault> {
        if matches!(bytes, b"" | b"." | b"./" | b"/") {
            Ok(None)
        } else {
            Self::new(bytes).map(Some)
        }
    }

    /// `rest` below `folder`, or below the top. An empty `rest` is the folder itself.
    pub fn within(folder: Option<&Self>, rest: &[u8]) -> Result<Self, Fault> {
        match folder {
            // Joining would make an absolute name look like a relative one.
            Some(folder) if !rest.starts_with(b"/") => {
                Self::new(&[folder.as_bytes(), b"/", rest].concat())
            }
            _ => Self::new(rest),
        }
    }

    /// As it goes on the wire.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_os_str().as_bytes()
    }

    /// The last part.
    pub fn file_name(&self) -> &OsStr {
        self.0.file_name().unwrap_or_default()
    }

    pub(crate) fn as_path(&self) -> &Path {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printable(self.as_bytes()).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_names_pass_in_one_form() {
        for (name, normal) in [(&b"./a//b/"[..], &b"a/b"[..]), (b"-\xff\n..", b"-\xff\n..")] {
            assert_eq!(Name::new(name).unwrap().as_bytes(), normal);
        }
    }

    #[test]
    fn names_that_lead_elsewhere_are_refused() {
        let (long, wide) = ("a/".repeat(MAX_LEN / 2) + "a", "a".repeat(MAX_PART_LEN + 1));
        assert!(
            Name::new(&long.as_bytes()[..MAX_LEN]).is_ok()
                && Name::new(&wide.as_bytes()[1..]).is_ok()
        );
        for name in [
            "",
            ".",
            "..",
            "a/../b",
            "/etc/x",
            ".mendlink/x",
            "a/.MendLink",
            ".mendlink-0",
            "a\0",
            &long,
            &wide,
        ] {
            assert_eq!(
                Name::new(name.as_bytes()).unwrap_err().kind(),
                FaultKind::BadName,
                "{name}"
            );
        }
    }
}
