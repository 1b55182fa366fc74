//! `fontmux completions` and `fontmux man`, both made from the command's own definition.

use std::path::PathBuf;

use clap::CommandFactory;
use fontmux::Result;

use crate::console::{count, write_stdout};
use crate::{Cli, Context, Outcome, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fontmux completions bash > ~/.local/share/bash-completion/completions/fontmux")]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  fontmux man | man -l -\n  fontmux man -o ~/.local/share/man/man1")]
pub struct ManArgs {
    /// The folder for the pages
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn completions(args: &CompletionsArgs, _: &Context) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "fontmux", &mut script);
    write_stdout(&script).map(|()| Outcome::Done)
}

pub fn man(args: &ManArgs, context: &Context) -> Result<Outcome> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let (mut pages, mut waiting) = (Vec::new(), vec![root]);
    while let Some(command) = waiting.pop() {
        waiting.extend(command.get_subcommands().cloned());
        let (man, mut page) = (clap_mangen::Man::new(command), Vec::new());
        man.render(&mut page)?;
        pages.push((man.get_filename(), page));
    }
    let Some(folder) = &args.output else { return write_stdout(&pages[0].1).map(|()| Outcome::Done) };
    output::write_all(folder, pages.iter().map(|(name, page)| (name.as_str(), page.as_slice())))?;
    context
        .console
        .summary(format_args!("wrote {} to {}", count(pages.len(), "page"), folder.display()))
        .map(|()| Outcome::Done)
}
