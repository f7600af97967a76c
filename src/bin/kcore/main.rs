//! The `kcore` command: a graph file goes through the operator, and its cores come out.
//!
//! The first worker of the first process reads the file and prints. Any other workers only compute.

mod args;
mod cluster;
mod console;
mod dataflow;
mod failure;
mod kept;
mod output;
mod replay;
mod results;
#[cfg(feature = "serve")]
mod serve;

use args::Args;
use failure::Failure;

fn main() {
    let args = Args::from_command_line();
    failure::exit_on_panic();
    run(args).unwrap_or_else(|failure| failure.exit());
}

fn run(args: Args) -> Result<(), Failure> {
    #[cfg(feature = "serve")]
    serve::start(&args)?;
    cluster::execute(args, |worker, args| {
        let dataflow = dataflow::Dataflow::new(worker, args);
        if worker.index() == 0 {
            // Returning would close the input, and the other workers would take that for success.
            let mut replay = replay::Replay::new(worker, dataflow, args);
            replay.run().unwrap_or_else(|failure| failure.exit());
        }
    })?;
    #[cfg(feature = "serve")]
    serve::linger();
    Ok(())
}
