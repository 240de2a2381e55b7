use crate::console::Report;
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(options: &Options, mut definition: clap::Command) -> Result<Report, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut definition, "thalweg", &mut script);
    let script = String::from_utf8(script)?;
    Report::new(&script, &serde_json::json!({ "script": script }))
}
