//! The names of stored files. A name comes from the other end of a link, so it is checked once, here,
//! and after that it cannot lead outside the store or into mendlink's own state.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mendlink_text::Printable;

use crate::fault::{self, Fault, FaultKind};

/// The longest name in bytes, which is `PATH_MAX` on Linux.
const MAX_LEN: usize = 4096;
/// The most bytes between two slashes, which is `NAME_MAX` on Linux.
const MAX_PART_LEN: usize = 255;
/// An error quotes no more than this many bytes of a name.
const MAX_QUOTED_LEN: usize = 1024;
/// The folder that holds unfinished files and mendlink's own state.
pub(crate) const STATE_FOLDER: &str = ".mendlink";

/// A relative path of plain parts, which need not be UTF-8.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name(PathBuf);

impl Name {
    /// Checks a name whose parts are separated by `/`. Empty parts and `.` are dropped.
    pub fn new(bytes: &[u8]) -> Result<Self, Fault> {
        let parts = bytes.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
        let problem =
            if bytes.len() > MAX_LEN || parts.clone().any(|part| part.len() > MAX_PART_LEN) {
                "is too long: use at most 4096 bytes, and 255 between slashes"
            } else if bytes.starts_with(b"/") || parts.clone().any(|part| part == b"..") {
                "leaves the folder: use a relative name without `..`"
            } else if parts.clone().any(is_reserved) {
                "is reserved for unfinished files: use another"
            } else if bytes.contains(&0) || parts.clone().next().is_none() {
                "names no file: use another"
            } else {
                return Ok(Self(parts.map(OsStr::from_bytes).collect()));
            };
        let name = Printable(&bytes[..bytes.len().min(MAX_QUOTED_LEN)]);
        Err(fault::new(FaultKind::BadName, format_args!("the name \"{name}\" {problem}")))
    }

    /// Like [`Self::new`], but returns `None` for each way of writing the top of the store.
    pub fn below_top(bytes: &[u8]) -> Result<Option<Self>, Fault> {
        if matches!(bytes, b"" | b"." | b"./" | b"/") {
            Ok(None)
        } else {
            Self::new(bytes).map(Some)
        }
    }

    /// The name of `rest` inside `folder`, or inside the top of the store if there is no folder. An
    /// empty `rest` names the folder itself.
    pub fn within(folder: Option<&Self>, rest: &[u8]) -> Result<Self, Fault> {
        match folder {
            // Joining would make an absolute name look like a relative one.
            Some(folder) if !rest.starts_with(b"/") => {
                Self::new(&[folder.as_bytes(), b"/", rest].concat())
            }
            _ => Self::new(rest),
        }
    }

    /// The parts joined by `/`.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_os_str().as_bytes()
    }

    /// The last part of the name.
    pub fn file_name(&self) -> &OsStr {
        self.0.file_name().unwrap_or_default()
    }

    /// The name as a relative path.
    pub fn as_path(&self) -> &Path {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printable(self.as_bytes()).fmt(f)
    }
}

/// Whether this part of a name could stand for a state folder: `.mendlink`, or `.mendlink-` and
/// anything. Letter case is ignored, as some file systems ignore it.
pub(crate) fn is_reserved(part: &[u8]) -> bool {
    part.split_at_checked(STATE_FOLDER.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(STATE_FOLDER.as_bytes()) && matches!(rest, [] | [b'-', ..])
    })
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
