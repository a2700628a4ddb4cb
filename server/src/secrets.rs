//! Opens the served folder so that the server's own credential files are out of reach, and warns the
//! operator of credentials that are kept carelessly.

use std::path::{Path, PathBuf};

use mendlink_files::StoreHandle;
use mendlink_net::Token;
use mendlink_store::{Fault, Folder};

use crate::config::Config;
use crate::no_files::NoFiles;
use crate::setting::Setting;

/// Opens [`Config::dir`] as a store that hides [`Config::secret_files`]. It hides the server's `program`
/// too, since whoever could replace that could run anything. This call blocks.
pub(crate) fn open_store(config: &Config, program: Option<PathBuf>) -> Result<StoreHandle, Fault> {
    if !config.serves_files {
        return Ok(StoreHandle::new(NoFiles(config.name_of(Setting::Dir))));
    }
    let hidden: Vec<_> = config.secret_files.iter().cloned().chain(program).collect();
    let folder = Folder::open(&config.dir)?.hiding(&hidden);
    for path in config.secret_files.iter().filter(|path| is_inside(path, &config.dir)) {
        tracing::warn!(
            "{} is a secret inside the served folder: it is hidden from clients, but a copy of it \
             would not be, so move it elsewhere",
            path.display()
        );
    }
    Ok(StoreHandle::new(folder).with_max_file_len(config.limits.file_size))
}

/// Warns if the token gives the key away. Every caller has the token, and `grpc://` sends it
/// unencrypted.
pub(crate) fn warn_if_token_is_key(config: &Config) {
    let (Some(key), Some(token)) = (&config.key, &config.token) else { return };
    let digits = key.reveal();
    let spellings = [digits.to_lowercase(), digits.to_uppercase()];
    if spellings.iter().any(|text| text.parse::<Token>().as_ref() == Ok(token)) {
        tracing::warn!(
            "the key and the token are the same, so whoever sees the token has the key: give {} a \
             secret of its own",
            config.name_of(Setting::Token)
        );
    }
}

fn is_inside(path: &Path, folder: &Path) -> bool {
    match (path.canonicalize(), folder.canonicalize()) {
        (Ok(path), Ok(folder)) => path.starts_with(folder),
        _ => false,
    }
}
