//! The `spillway` command.

fn main() -> std::process::ExitCode {
    spillway_optimizer::cli::main()
}
