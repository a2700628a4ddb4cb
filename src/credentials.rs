//! Reads the key, token and certificate files that flags name, and writes the key file of `keygen`.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::str::FromStr;

use mendlink_client::{Authority, Fault, Key, Token};
use mendlink_server::Identity;
use mendlink_store::fault;

use crate::failure::Failure;
use crate::remedy::Remedy;

/// The most bytes that are read from a file. This is far more than a bundle of all public CA
/// certificates takes, and ends the read of an endless file such as `/dev/zero`.
const MAX_LEN: u64 = 4 << 20;

pub(crate) fn key(path: &Path) -> Result<Key, Failure> {
    parse("key", path)
}

pub(crate) fn token(path: &Path) -> Result<Token, Failure> {
    parse("token", path)
}

/// Reads the CA certificates that a client trusts.
pub(crate) fn authority(path: &Path) -> Result<Authority, Failure> {
    parse("CA certificate", path)
}

/// Reads a server's TLS certificate chain and private key.
pub(crate) fn identity(chain: &Path, key: &Path) -> Result<Identity, Failure> {
    Identity::from_pem(&read("certificate", chain)?, &read("private key", key)?)
        .map_err(|error| Failure::new(error.with_remedy()))
}

/// Reads and parses a file. `what` names the expected content in error messages.
fn parse<T: FromStr<Err: Remedy>>(what: &str, path: &Path) -> Result<T, Failure> {
    let parsed = read(what, path)?.parse().map_err(|error: T::Err| error.with_remedy());
    parsed.map_err(|error| Failure::new(format!("{} is no {what} file: {error}", path.display())))
}

fn read(what: &str, path: &Path) -> Result<String, Fault> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_LEN).read_to_end(&mut bytes)).map_err(
        |error| fault::from_io(&format!("read the {what} file"), path.display(), &error),
    )?;
    // Each line is trimmed, because PEM that was pasted from YAML is indented.
    Ok(decode(&bytes).lines().map(str::trim).collect::<Vec<_>>().join("\n"))
}

/// Writes a new key that only its owner can read. It never replaces a file.
pub(crate) fn create_key(path: &Path) -> Result<(), Failure> {
    let key = Key::generate().map_err(|error| Failure::system(&error))?;
    let write = || -> io::Result<()> {
        let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)?;
        writeln!(file, "{}", key.reveal())?;
        file.sync_all()
    };
    Ok(write().map_err(|error| fault::from_io("make the key file", path.display(), &error))?)
}

/// Decodes text as UTF-16 if it starts with a UTF-16 byte-order mark or has a zero in its first two
/// bytes, and otherwise as UTF-8. A byte-order mark is removed.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes {
        [0xff, 0xfe, text @ ..] | text @ [_, 0, ..] => utf16(text, u16::from_le_bytes),
        [0xfe, 0xff, text @ ..] | text @ [0, _, ..] => utf16(text, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, text @ ..] | text => String::from_utf8_lossy(text).into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_or_a_token_reads_the_same_however_it_was_saved() {
        let digits = "0123456789abcdef".repeat(4);
        let marked = format!("\u{feff}{digits}\r\n");
        let file = tempfile::NamedTempFile::new().unwrap();
        for saved in [
            digits.clone().into_bytes(),
            format!("\n  {digits} \r\n\r\n").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            digits.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.into_bytes(),
        ] {
            std::fs::write(&file, saved).unwrap();
            assert_eq!(key(file.path()).unwrap().reveal(), digits);
            assert_eq!(token(file.path()).unwrap(), digits.parse().unwrap());
        }
    }
}
