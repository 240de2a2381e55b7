//! Opening a glTF or GLB, and finding the bytes of its buffer views.

use std::cell::{Cell, OnceCell};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::json::{Buffer, Document};
use super::{broken, extensions};
use crate::import::contents::Resource;

/// Most bytes that are expanded or read through accessors. A small file can name the same bytes many times.
const MAX_DECODED_BYTES: u64 = 4 << 30;

type LazyBytes = OnceCell<Result<Vec<u8>, Problem>>;

/// An open file. A buffer is read, and a view is expanded, only once something needs it.
pub struct File<'a> {
    pub path: &'a Path,
    pub json: Document,
    /// Whether it uses `KHR_mesh_quantization`, without which integer texture coordinates are always normalised.
    pub is_quantised: bool,
    buffers: Vec<LazyBytes>,
    #[cfg(feature = "more-formats")]
    expanded_views: Vec<LazyBytes>,
    decoded_bytes: Cell<u64>,
}

impl<'a> File<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Problem> {
        let bytes = files::read(path)?;
        let (text, binary) = if bytes.starts_with(b"glTF") {
            let (text, binary) = chunks(&bytes).map_err(|reason| broken(path, reason))?;
            (String::from_utf8_lossy(text), binary)
        } else {
            (files::read_text(path)?.into(), None)
        };
        let root = serde_json::from_str(text.trim_matches(['\0', '\u{feff}']))
            .map_err(|error| broken(path, error))?;
        extensions::check(path, &root)?;
        let json = Document::new(root).map_err(|reason| broken(path, reason))?;

        let mut buffers = vec![LazyBytes::new(); json.buffers.len()];
        let is_binary_chunk = |buffer: &Buffer| {
            buffer.uri.is_none() && buffer.extensions.meshopt.as_ref().is_none_or(|own| !own.fallback)
        };
        if let (Some(index), Some(binary)) = (json.buffers.iter().position(is_binary_chunk), binary) {
            buffers[index] = Ok(binary.to_vec()).into();
        }
        let is_quantised = ["extensionsUsed", "extensionsRequired"].iter().any(|list| {
            json.rest[list].as_array().is_some_and(|names| names.contains(&"KHR_mesh_quantization".into()))
        });
        Ok(Self {
            path,
            is_quantised,
            buffers,
            #[cfg(feature = "more-formats")]
            expanded_views: vec![LazyBytes::new(); json.views.len()],
            json,
            decoded_bytes: Cell::new(0),
        })
    }

    pub fn broken(&self, reason: impl Display) -> Problem {
        broken(self.path, reason)
    }

    /// An item of one of the file's lists, in which each is a `kind`.
    pub fn item<'b, T>(&self, kind: &str, list: &'b [T], index: usize) -> Result<&'b T, Problem> {
        list.get(index).ok_or_else(|| self.broken(format!("{kind} {index} does not exist")))
    }

    /// Counts `bytes` against the limit, before they are decoded.
    pub fn reserve(&self, bytes: usize) -> Result<(), Problem> {
        let total = self.decoded_bytes.get().saturating_add(bytes as u64);
        if total > MAX_DECODED_BYTES {
            return Err(Problem::new(
                self.path,
                format!("decodes to more than the limit of {} GiB", MAX_DECODED_BYTES >> 30),
                "use a simpler version, such as its collision mesh",
            ));
        }
        self.decoded_bytes.set(total);
        Ok(())
    }

    /// The files that hold its buffers.
    pub fn buffer_files(&self) -> impl Iterator<Item = PathBuf> {
        let uris = self.json.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
        uris.filter(|uri| !uri.starts_with("data:")).map(|uri| self.neighbour(uri))
    }

    fn neighbour(&self, uri: &str) -> PathBuf {
        files::resolve(self.path, &percent_decode_str(uri).decode_utf8_lossy())
    }

    /// An embedded or a neighbouring file.
    pub fn locate(&self, uri: &str) -> Resource {
        let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(',')) else {
            return Resource::File(self.neighbour(uri));
        };
        let bytes = STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
        Resource::Embedded(bytes.map_err(|error| self.broken(error)))
    }

    pub fn view(&self, index: usize) -> Result<&[u8], Problem> {
        let view = self.item("buffer view", &self.json.views, index)?;
        let within = |buffer, offset, length| {
            let bytes = self.buffer(buffer)?.get(offset..).and_then(|rest: &[u8]| rest.get(..length));
            bytes.ok_or_else(|| self.broken(format!("buffer view {index} lies outside its buffer")))
        };
        #[cfg(feature = "more-formats")]
        if let Some(packed) = &view.extensions.meshopt {
            let expand = || {
                let bytes = within(packed.buffer, packed.byte_offset, packed.byte_length)?;
                self.reserve(packed.count.saturating_mul(packed.byte_stride))?;
                super::meshopt::expand(packed, bytes)
                    .map_err(|reason| self.broken(format!("in buffer view {index}, {reason}")))
            };
            return self.expanded_views[index].get_or_init(expand).as_deref().map_err(Problem::clone);
        }
        within(view.buffer, view.byte_offset, view.byte_length).map_err(|problem| {
            match view.extensions.meshopt {
                Some(_) => extensions::needs_feature(self.path, "meshopt compression"),
                None => problem,
            }
        })
    }

    fn buffer(&self, index: usize) -> Result<&[u8], Problem> {
        let uri = self.item("buffer", &self.json.buffers, index)?.uri.as_deref();
        let read = || match uri.map(|uri| self.locate(uri)) {
            Some(Resource::File(path)) => files::read(&path),
            Some(Resource::Embedded(bytes)) => bytes,
            None => Err(self.broken("its binary chunk is missing")),
        };
        self.buffers[index].get_or_init(read).as_deref().map_err(Problem::clone)
    }
}

/// A GLB's JSON chunk, and its binary chunk if it has one.
fn chunks(glb: &[u8]) -> Result<(&[u8], Option<&[u8]>), &'static str> {
    let number = |at: usize| Some(u32::from_le_bytes(*glb.get(at..)?.first_chunk()?) as usize);
    if number(4) == Some(1) {
        return Err("it is of version 1, and only version 2 is read");
    }
    let end = number(8).filter(|&length| length >= 20).ok_or("its header is cut short")?;
    let (mut at, mut text, mut binary) = (12, None, None);
    while let Some(length) = number(at).filter(|_| at + 8 <= end && binary.is_none()) {
        let bytes = glb.get(at + 8..).and_then(|rest| rest.get(..length)).ok_or("a chunk is cut short")?;
        match &glb[at + 4..at + 8] {
            b"JSON" => text = text.or(Some(bytes)),
            b"BIN\0" => binary = Some(bytes),
            _ => {}
        }
        at += 8 + length;
    }
    Ok((text.ok_or("its JSON chunk is missing")?, binary))
}
