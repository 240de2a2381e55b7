use crate::folder::File;

pub fn files(_data: &[File]) -> Vec<File> {
    Vec::new()
}
