//! The files that a case names.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use toml_edit::visit_mut::{VisitMut, visit_table_like_kv_mut};
use toml_edit::{DocumentMut, Item, KeyMut, Value};

use super::words::keyword;
use crate::error::{Error, Origin, Result};

/// What the names of the files inside the program start with.
const PREFIX: &str = "bundled:";

/// Those that the bundled cases need.
const BUNDLED: [(&str, &[u8]); 3] = [
    ("knot.stl", include_bytes!("../../configs/data/knot.stl")),
    ("micromodel.png", include_bytes!("../../configs/data/micromodel.png")),
    ("pack.csv", include_bytes!("../../configs/data/pack.csv")),
];

pub trait Stream: BufRead + Seek {}

impl<T: BufRead + Seek> Stream for T {}

#[derive(Clone, Debug)]
pub struct DataFile {
    pub path: PathBuf,
    pub origin: Origin,
    digest: Arc<OnceLock<String>>,
}

/// A path as it reads from any working directory.
fn anchored(folder: &Path, name: &str) -> PathBuf {
    match name.starts_with(PREFIX) {
        true => name.into(),
        false => std::path::absolute(folder.join(name)).unwrap_or_else(|_| name.into()),
    }
}

/// Makes the paths in a case absolute, so that its text runs wherever it is put.
pub fn anchor_paths(document: &mut DocumentMut, folder: &Path) {
    struct Anchor<'a>(&'a Path);
    impl VisitMut for Anchor<'_> {
        fn visit_table_like_kv_mut(&mut self, key: KeyMut, item: &mut Item) {
            match item.as_value_mut().filter(|value| value.is_str() && keyword(&key) == "file") {
                Some(value) => {
                    let (decor, path) =
                        (value.decor().clone(), anchored(self.0, value.as_str().unwrap_or_default()));
                    *value = Value::from(&*path.to_string_lossy());
                    *value.decor_mut() = decor;
                }
                None => visit_table_like_kv_mut(self, key, item),
            }
        }
    }
    for (_, item) in document.iter_mut().filter(|(key, _)| keyword(key) != "parameters") {
        Anchor(folder).visit_item_mut(item);
    }
}

impl DataFile {
    pub fn new(folder: &Path, name: &str, origin: Origin) -> Self {
        Self { path: anchored(folder, name), origin, digest: Arc::default() }
    }

    /// Its extension, in lower case.
    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn error(&self, why: impl Display) -> Error {
        self.origin.error(format!("{}: {why}", self.path.display()))
    }

    /// The file, with its length.
    pub fn open(&self) -> Result<(Box<dyn Stream>, u64)> {
        if let Some(name) = self.path.to_str().and_then(|name| name.strip_prefix(PREFIX)) {
            let found = BUNDLED.iter().find(|(known, _)| *known == name);
            let (_, bytes) = found.ok_or_else(|| self.error("no such file comes with the program"))?;
            return Ok((Box::new(Cursor::new(*bytes)), bytes.len() as u64));
        }
        let unreadable = |why| self.error(format!("cannot read it: {why}; check the path"));
        let about = self.path.metadata().map_err(unreadable)?;
        match about.len() {
            _ if !about.is_file() => Err(self.error("this is not a plain file")),
            0 => Err(self.error("the file is empty")),
            length => {
                Ok((Box::new(BufReader::new(std::fs::File::open(&self.path).map_err(unreadable)?)), length))
            }
        }
    }

    /// All of a file that may have at most so many mebibytes.
    pub fn bytes(&self, limit: u64) -> Result<Vec<u8>> {
        let ((mut stream, length), mut bytes) = (self.open()?, Vec::new());
        if length > limit << 20 {
            return Err(self.error(format!("the file is larger than the limit of {limit} MiB for its kind")));
        }
        stream.read_to_end(&mut bytes).map_err(|why| self.error(why))?;
        Ok(bytes)
    }

    /// The length and checksum that it had when this was first asked.
    pub fn digest(&self) -> Result<String> {
        if let Some(digest) = self.digest.get() {
            return Ok(digest.clone());
        }
        let ((mut stream, length), mut hasher, mut buffer) =
            (self.open()?, crc32fast::Hasher::new(), vec![0; 1 << 16]);
        while let count @ 1.. = stream.read(&mut buffer).map_err(|why| self.error(why))? {
            hasher.update(&buffer[..count]);
        }
        Ok(self.digest.get_or_init(|| format!("{length} {:08x}", hasher.finalize())).clone())
    }
}
