//! Short messages over the flow.

use std::time::{Duration, Instant};

use egui::{Align2, Area, Button, Context, Frame, Id, Label, Margin, Rect, Stroke, Ui, vec2};

use crate::app::action::{Action, Actions};
use crate::app::view::BAR_WIDTH;
use crate::app::widgets::sentence;

/// A design choice: more would hide the flow.
const MOST_SHOWN: usize = 3;

pub struct Notice {
    pub text: String,
    pub failure: bool,
    offer: Option<(&'static str, Action)>,
    /// It stays until it is dismissed when absent.
    until: Option<Instant>,
}

#[derive(Default)]
pub struct Notices(pub Vec<Notice>);

impl Notices {
    fn add(
        &mut self,
        text: &str,
        failure: bool,
        offer: Option<(&'static str, Action)>,
        seconds: Option<u64>,
    ) {
        let text = text.lines().map(sentence).collect::<Vec<_>>().join("\n");
        self.0.retain(|notice| notice.text != text);
        if self.0.len() >= MOST_SHOWN {
            self.0.remove(self.0.iter().position(|notice| notice.until.is_some()).unwrap_or(0));
        }
        let until = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
        self.0.push(Notice { text, failure, offer, until });
    }

    pub fn notify(&mut self, text: impl AsRef<str>) {
        self.add(text.as_ref(), false, None, Some(7));
    }

    pub fn pin(&mut self, text: impl AsRef<str>) {
        self.add(text.as_ref(), false, None, None);
    }

    /// It stays for so many `seconds`, or until it is dismissed.
    pub fn offer(
        &mut self,
        text: &str,
        button: &'static str,
        action: Action,
        seconds: Option<u64>,
    ) {
        self.add(text, false, Some((button, action)), seconds);
    }

    pub fn fail(&mut self, error: impl ToString) {
        self.add(&error.to_string(), true, None, None);
    }

    /// What was said of one case does not hold for the next.
    pub fn clear_pinned(&mut self) {
        self.0.retain(|notice| notice.until.is_some());
    }
}

fn card(ui: &mut Ui, warning: bool, contents: impl FnOnce(&mut Ui)) {
    let mut frame = Frame::popup(ui.style()).inner_margin(Margin::symmetric(12, 6));
    if warning {
        frame = frame.stroke(Stroke::new(1.0, ui.visuals().warn_fg_color));
    }
    frame.show(ui, |ui| ui.horizontal(contents));
}

fn wrapped(ui: &mut Ui, text: &str, width: f32) {
    let font = egui::TextStyle::Body.resolve(ui.style());
    let galley =
        ui.painter().layout(text.to_owned(), font, ui.visuals().text_color(), width.max(80.0));
    ui.add(Label::new(galley));
}

impl Notices {
    pub fn show(&mut self, context: &Context, canvas: Rect, actions: &mut Actions) {
        let now = Instant::now();
        self.0.retain(|notice| notice.until.is_none_or(|until| until > now));
        if let Some(soonest) = self.0.iter().filter_map(|notice| notice.until).min() {
            context.request_repaint_after(soonest - now + Duration::from_millis(30));
        }
        if self.0.is_empty() {
            return;
        }
        let width = (canvas.width() - BAR_WIDTH - 24.0).min(760.0);
        let area = Area::new(Id::unique("notices"))
            .pivot(Align2::LEFT_TOP)
            .fixed_pos(canvas.min + vec2(12.0, 12.0));
        area.fade_in(false).constrain(false).show(context, |ui| {
            self.0.retain(|notice| {
                let mut kept = true;
                card(ui, notice.failure, |ui| {
                    wrapped(ui, &notice.text, width - 150.0);
                    if let Some((label, action)) = &notice.offer
                        && ui.button(*label).clicked()
                    {
                        actions.push(action.clone());
                        kept = false;
                    }
                    let close = ui.add(Button::new("×").frame_when_inactive(false).small());
                    kept &= !close.accessible_name("Dismiss").on_hover_text("Dismiss").clicked();
                });
                kept
            });
        });
    }
}
