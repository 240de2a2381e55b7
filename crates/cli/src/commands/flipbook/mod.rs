mod frames;
mod make;
mod play;

use crate::console::Report;
use crate::error::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Keep some of an animation's frames, and find the motion that rebuilds the rest
    #[command(
        after_help = "Example:\n  thalweg flipbook make sheet.png --grid 8x8 --keep-every 4 -o smoke.ron"
    )]
    Make(make::Options),
    /// Play a flipbook to PNGs, or to a GIF beside a plain cross-fade
    #[command(after_help = "Example:\n  thalweg flipbook play smoke -o smoke.gif")]
    Play(play::Options),
}

pub fn run(command: &Command) -> Result<Report, Failure> {
    match command {
        Command::Make(options) => make::run(options),
        Command::Play(options) => play::run(options),
    }
}
