//! Structs whose memory layout must match a WGSL struct.

/// A struct's name and each field's name and offset, to test against the WGSL of the same name.
pub type StructLayout = (&'static str, Vec<(&'static str, usize)>);

/// Defines a struct that shaders read too.
macro_rules! shared_struct {
    ($name:ident as $wgsl_name:literal { $($field:ident: $kind:ty,)* }) => {
        #[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub struct $name { $(pub $field: $kind,)* }

        impl $name {
            pub fn layout() -> $crate::context::StructLayout {
                ($wgsl_name, vec![$((stringify!($field), std::mem::offset_of!($name, $field)),)*])
            }
        }
    };
}
pub(crate) use shared_struct;
