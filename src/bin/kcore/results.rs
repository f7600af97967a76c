//! Where closed epochs go: through the answer to the output and the plot, or else to the server.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;

use differential_kcore::input::{History, Names};
use differential_kcore::replay::{Answer, Epochs, Options, Replay};

use crate::args::Args;
use crate::console;
use crate::failure::Failure;
use crate::output::{Destination, Output, is_same_file};

pub struct Results<'a> {
    args: &'a Args,
    answer: Answer,
    output: Output,
    is_plot_current: bool,
    /// For `serve`, which prints nothing.
    #[cfg(feature = "serve")]
    served: Option<crate::serve::Served>,
}

impl<'a> Results<'a> {
    pub fn new(
        args: &'a Args,
        options: &Options,
        history: &History,
        destination: Destination,
    ) -> Result<Self, Failure> {
        let answer = Answer::new(options, history)?;
        Ok(Self {
            args,
            output: Output::new(&answer, history.decimals(), destination, args.output.verbatim),
            is_plot_current: false,
            #[cfg(feature = "serve")]
            served: crate::serve::Served::new(args, answer.has_dates(), history.decimals()),
            answer,
        })
    }

    pub fn add(&mut self, epochs: &Epochs, names: &Names) -> Result<(), Failure> {
        #[cfg(feature = "serve")]
        if let Some(served) = &mut self.served {
            served.publish(epochs, names);
            return Ok(());
        }
        if !epochs.is_empty() {
            self.is_plot_current = false;
        }
        Ok(self.answer.add(epochs, names, |row| self.output.row(row))?)
    }

    /// Brings the output and the plot up to date.
    pub fn flush(&mut self) -> Result<(), Failure> {
        #[cfg(feature = "serve")]
        if self.served.is_some() {
            return Ok(());
        }
        self.output.flush()?;
        if let Some(path) = &self.args.plot
            && !self.is_plot_current
        {
            let title = format!("{} of {}", self.args.kind.title(), self.args.file_title());
            let svg = self.answer.to_svg(&title).expect("the options asked for a plot");
            fs::write(path, svg).map_err(|cause| Failure::cannot_write(path, cause))?;
            self.is_plot_current = true;
        }
        Ok(())
    }

    /// Prints what is left, once the `replay` has ended.
    pub fn finish(mut self, replay: &Replay, history: &History) -> Result<(), Failure> {
        self.answer.notices(history.names()).into_iter().for_each(console::say);
        #[cfg(feature = "serve")]
        if let Some(served) = &self.served {
            served.finish();
            return Ok(());
        }
        self.answer.finish(replay, history, |row| self.output.row(row))?;
        self.flush()?;
        self.output.finish()
    }
}

/// Finds what would stop the plot from being written, before a long run and not after it.
pub fn check_plot(args: &Args) -> Result<(), Failure> {
    let Some(plot) = &args.plot else { return Ok(()) };
    let usage = |cause| Err(Failure::Usage(format!("--plot {}: {cause}", plot.display())));
    let is_other_image = |extension: &OsStr| {
        ["png", "pdf", "jpg", "jpeg", "eps"].iter().any(|it| extension.eq_ignore_ascii_case(it))
    };
    if is_same_file(plot, &args.file) {
        usage("that is the input file")
    } else if plot.extension().is_some_and(is_other_image) {
        usage("the plot is SVG, so name it .svg")
    } else if plot.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        Err(Failure::Other(format!("cannot write {}: there is no such folder", plot.display())))
    } else {
        Ok(())
    }
}
