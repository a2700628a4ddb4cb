//! Everything below a folder.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::{Fault, Folder, Info, Name, blocking, staging};
use crate::{Entry, Failure};

impl Folder {
    /// The entries of all that is in `top`, or in this folder, named from there. A folder comes
    /// after what it holds, since storing that changes its time. So `top` is last, with no name.
    pub async fn tree(&self, top: Option<Name>) -> Result<Vec<Entry>, Fault> {
        let folder = self.clone();
        blocking(move || {
            let attributes = Some(folder.look_up(top.as_ref())?.attributes);
            let top = top.as_ref().map_or(Path::new("."), Name::as_path);
            // Depth first and in reverse, so that reversing it all puts each folder after its content.
            let (mut entries, mut unvisited) =
                (Vec::new(), vec![Entry { attributes, ..Entry::default() }]);
            while let Some(mut entry) = unvisited.pop() {
                if entry.attributes.is_some() {
                    let path = Path::new(OsStr::from_bytes(&entry.name));
                    match folder.children(top, path) {
                        Ok(children) => unvisited.extend(children),
                        Err(error) => entry.failure = Some(folder.failure("list", path, &error)),
                    }
                }
                entries.push(entry);
            }
            entries.reverse();
            Ok(entries)
        })
        .await
    }

    /// Sorted by name. Only folders have attributes.
    fn children(&self, top: &Path, path: &Path) -> io::Result<Vec<Entry>> {
        let mut children = Vec::new();
        for child in self.dir().read_dir(top.join(path))? {
            let child = child?;
            let (part, mut entry) = (child.file_name(), Entry::default());
            let name: PathBuf = path.join(&part);
            match child.metadata().map(|found| Info::of(&found)) {
                // Ours to hide, and no loss to anyone.
                Ok(Some(Info { size: None, .. })) if staging::is_ours(part.as_bytes()) => {
                    continue;
                }
                Ok(Some(info)) if !staging::is_reserved(part.as_bytes()) => {
                    entry.size = info.size;
                    entry.attributes = info.size.is_none().then_some(info.attributes);
                }
                Ok(_) => entry.is_skipped = true,
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                Err(error) => entry.failure = Some(self.failure("look up", &name, &error)),
            }
            children.push(Entry { name: name.into_os_string().into_encoded_bytes(), ..entry });
        }
        children.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(children)
    }

    fn failure(&self, action: &str, path: &Path, error: &io::Error) -> Failure {
        Fault::from_io(action, Path::new(".").join(self.label_of(path)).display(), error).into()
    }
}
