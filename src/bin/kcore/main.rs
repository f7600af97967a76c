//! The `kcore` command: a graph file goes through the operator, and its cores come out.
//!
//! The library's `replay` answers each question. Here are the arguments, the output and the progress.
//! The first worker of the first process reads the file and prints. Any other workers only compute.

mod args;
mod cluster;
mod console;
mod exit;
mod failure;
mod output;
mod results;
mod run;
#[cfg(feature = "serve")]
mod serve;

use args::Args;
use differential_kcore::replay::Replay;
use failure::Failure;

fn main() {
    if let Err(failure) = execute() {
        exit::with(failure);
    }
}

fn execute() -> Result<(), Failure> {
    let Some(args) = Args::from_command_line()? else { return Ok(()) };
    exit::on_panic();
    #[cfg(feature = "serve")]
    serve::start(&args)?;
    cluster::execute(args, |worker, args| {
        if worker.index() > 0 {
            Replay::assist(worker, &args.replay_options());
        } else if let Err(failure) = run::run(worker, args) {
            // If this worker took another step, the others would see its input end, as on success.
            exit::with(failure);
        }
    })?;
    #[cfg(feature = "serve")]
    serve::linger();
    Ok(())
}
