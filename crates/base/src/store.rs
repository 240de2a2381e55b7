//! Named contents that stand in for the file system while a level is loaded.
//!
//! Decoders find the files beside a mesh by themselves, deep in their own code. So a store is not passed down to them,
//! but is put in force on the thread, and `files` consults it.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

/// Gives the bytes of a name.
pub type Loader = Arc<dyn Fn(&str) -> io::Result<Vec<u8>> + Send + Sync>;
/// Something that needs no decoding.
pub type Value = Arc<dyn Any + Send + Sync>;

/// Contents by name.
#[derive(Clone, Default)]
pub struct Store {
    entries: BTreeMap<String, (Arc<[u8]>, Option<Value>)>,
    /// For the names that it does not hold.
    pub loader: Option<Loader>,
}

thread_local! {
    static IN_FORCE: RefCell<Option<Arc<Store>>> = const { RefCell::new(None) };
}

/// `path` with forward slashes, and with no `.` or `..` that can be taken out.
fn name_of(path: &Path) -> String {
    let (whole, mut parts) = (path.to_string_lossy(), Vec::new());
    for part in whole.split(['/', '\\']).filter(|part| *part != ".") {
        match parts.last() {
            Some(&last) if part == ".." && last != ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

// Nothing in it is changed once it is shared.
impl std::panic::RefUnwindSafe for Store {}

impl std::fmt::Debug for Store {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_list().entries(self.entries.keys()).finish()
    }
}

impl Store {
    /// With a `value`, the bytes only tell it from other values.
    pub fn insert(&mut self, name: &str, bytes: Arc<[u8]>, value: Option<Value>) {
        self.entries.insert(name_of(Path::new(name)), (bytes, value));
    }

    /// Runs `load` with `store` in place of the file system. With none, it reads files.
    pub fn in_force<T>(store: Option<&Arc<Self>>, load: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Store>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                IN_FORCE.set(self.0.take());
            }
        }
        let _restore = Restore(IN_FORCE.replace(store.cloned()));
        load()
    }

    /// The store that is in force.
    pub fn current() -> Option<Arc<Self>> {
        IN_FORCE.with_borrow(Clone::clone)
    }

    /// The value that the store in force has for `path`.
    pub fn value<T: Any + Send + Sync>(path: &Path) -> Option<Arc<T>> {
        Self::current()?.entries.get(&name_of(path))?.1.clone()?.downcast().ok()
    }

    pub(crate) fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let name = name_of(path);
        match (self.entries.get(&name), &self.loader) {
            (Some((bytes, _)), _) => Ok(bytes.to_vec()),
            (None, Some(loader)) => Self::in_force(None, || loader(&name)),
            (None, None) => Err(io::ErrorKind::NotFound.into()),
        }
    }

    pub(crate) fn advice_for_missing(&self, path: &Path) -> String {
        match self.loader.is_some() || self.entries.is_empty() {
            true => format!("add `{}` to the level's assets", name_of(path)),
            false => crate::problem::suggest(&name_of(path), self.entries.keys().map(String::as_str)),
        }
    }
}
