use crate::folder::File;

pub fn files() -> Vec<File> {
    Vec::new()
}
