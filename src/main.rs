//! The `parshape` command.

fn main() -> std::process::ExitCode {
    parshape::run_command_line()
}
