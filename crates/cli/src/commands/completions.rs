use clap::CommandFactory;

use crate::Failure;
use crate::console::Report;

#[derive(clap::Args)]
pub struct Options {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut crate::Arguments::command(), "thalweg", &mut script);
    let script = String::from_utf8(script)?;
    Report::new(&script, &serde_json::json!({ "script": script }))
}
