//! The actions that write a file or fill the clipboard.

use std::path::PathBuf;

use super::action::{Action, PlotFormat};
use super::files::exports;
use super::window::{App, sources};
use crate::export::{checkpoint, save_case, vtu};
use crate::render::figure::picture::Picture;

/// In pixels. A design choice: sharp at the width of a printed page.
const PLOT_SIZE: [u32; 2] = [1600, 1000];

impl App {
    /// None while there is nothing to export.
    pub(super) fn export(&mut self, action: &Action) -> Option<()> {
        let snapshot = self.on_show.first()?.clone();
        match *action {
            Action::Screenshot => {
                let mut picture = self.picture(self.preferences.picture_size)?;
                let path = self.new_path(
                    picture.appearance.panes[0].field.label(),
                    self.preferences.picture_format.extension(),
                )?;
                exports::save(&mut self.tasks, path, move |path| picture.save(&snapshot, path));
            }
            Action::Copy => {
                let picture = self.picture(self.preferences.picture_size)?;
                exports::copy_picture(&mut self.tasks, picture, snapshot);
            }
            Action::Record
                if snapshot.analysis_labels.is_some() && self.recorder.frames().is_none() =>
            {
                let text = "A movie is of the live flow. For one of a mode, use `eddyscope modes --movie`.";
                self.notices.notify(text);
            }
            Action::Record if !self.recorder.stop(&mut self.session) => {
                let picture = self.picture(self.preferences.movie_size)?;
                let path = self.new_path("movie", self.preferences.movie_kind.extension())?;
                let every =
                    self.preferences.frame_interval * snapshot.case.problem.reference.time();
                self.recorder.start(&mut self.session, &mut self.tasks, path, picture, every);
            }
            Action::SavePlot(format) => {
                let (extension, samples) = match format {
                    PlotFormat::Csv => ("csv", usize::MAX),
                    PlotFormat::Figure(kind) => (kind.extension(), 20_000),
                };
                let chart = self.plots.chart(sources(&self.session, &self.tools), samples)?;
                let path = self.new_path(self.plots.tab.label(), extension)?;
                exports::save(&mut self.tasks, path, move |path| match format {
                    PlotFormat::Csv => chart.save_csv(path),
                    PlotFormat::Figure(_) => chart.save(path, PLOT_SIZE),
                });
            }
            Action::SaveCheckpoint => {
                let path = self.new_path("", checkpoint::EXTENSION)?;
                exports::save_checkpoint(&mut self.session, &mut self.tasks, path);
            }
            Action::SaveCase => {
                let (case, path) = (self.present_case()?, self.new_path("", "toml")?);
                exports::save(&mut self.tasks, path, move |path| save_case(&case, path).map(drop));
            }
            Action::SaveVtu => {
                let path = self.new_path("", "vtu")?;
                exports::save(&mut self.tasks, path, move |path| {
                    vtu::write(path, &snapshot.flow, snapshot.time)
                });
            }
            _ => {}
        }
        Some(())
    }

    fn picture(&self, size: [u32; 2]) -> Option<Picture> {
        let mut picture = self.canvas.picture(
            &self.preferences.appearance.clone().limited_to_snapshot(self.on_show.first()?),
            size,
            self.export_painter.clone(),
        )?;
        (picture.figure_options, picture.pinned) =
            (self.preferences.figure_options, self.on_show.get(1).cloned());
        Some(picture)
    }

    fn new_path(&mut self, what: &str, extension: &str) -> Option<PathBuf> {
        Some(self.names.take(&self.folders.output, self.session.case()?, what, extension))
    }
}
