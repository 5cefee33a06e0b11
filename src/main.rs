//! The `ergodic` command.

fn main() -> std::process::ExitCode {
    ergodic::main()
}
