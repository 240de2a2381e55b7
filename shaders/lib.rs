//! Thalweg's WGSL: one pass a file in `passes/`, and the functions that they import in `shared/`.
//!
//! Imports are written in [WESL](https://wesl-lang.dev) and resolved by [`compile`]. Your own shaders
//! can import `package::flow` and `package::flowing`; the rest may change.
//!
//! ```
//! let wgsl = thalweg_shaders::compile(
//!     "import package::flow::flow_sample;
//!      @fragment fn fragment(@location(0) at: vec2f) -> @location(0) vec4f {
//!          return vec4f(flow_sample(at).depth);
//!      }",
//!     &[],
//! )?;
//! assert!(wgsl.contains("fn flow_sample"));
//! # Ok::<(), String>(())
//! ```

mod sources;

pub use sources::compile;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::sources::{Sources, compile_pass};
}
