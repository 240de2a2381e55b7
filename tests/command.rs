//! The `thalweg` command, for the tests to run.

fn main() -> std::process::ExitCode {
    thalweg_cli::main()
}
