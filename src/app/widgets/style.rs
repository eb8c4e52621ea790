//! The window's colours, type and spacing.

use egui::style::HandleShape;
use egui::{Color32, Context, FontId, Margin, Shadow, Stroke, TextStyle, vec2};

use crate::render::drawing::colour::{Rgba, Theme};

pub fn colour([red, green, blue, alpha]: Rgba) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

pub fn apply(context: &Context, theme: Theme) {
    let palette = theme.palette();
    let [paper, ink, muted, rule, accent] =
        [palette.paper, palette.ink, palette.muted, palette.rule, palette.accent].map(colour);
    let raised = |share: f32| paper.lerp_to_gamma(muted, share);
    let kind = if theme == Theme::Dark { egui::Theme::Dark } else { egui::Theme::Light };
    context.set_theme(kind);
    context.style_mut_of(kind, |style| {
        let sizes = [
            (TextStyle::Small, 11.5),
            (TextStyle::Body, 13.5),
            (TextStyle::Button, 13.5),
            (TextStyle::Heading, 20.0),
        ];
        style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.interaction.selectable_labels = false;
        style.interaction.tooltip_delay = 0.4;

        let spacing = &mut style.spacing;
        spacing.item_spacing = vec2(6.0, 5.0);
        spacing.button_padding = vec2(9.0, 3.0);
        spacing.interact_size = vec2(44.0, 24.0);
        spacing.slider_rail_height = 4.0;
        spacing.tooltip_width = 320.0;
        spacing.default_area_size = vec2(800.0, 1200.0);
        spacing.combo_height = 420.0;
        spacing.menu_margin = Margin::same(10);
        spacing.window_margin = Margin::same(16);

        let visuals = &mut style.visuals;
        visuals.panel_fill = paper;
        visuals.window_fill = raised(0.04);
        visuals.window_stroke = Stroke::new(1.0, raised(0.25));
        visuals.extreme_bg_color = raised(0.1);
        visuals.weak_text_color = Some(muted);
        visuals.warn_fg_color = colour(palette.warning);
        visuals.selection.bg_fill =
            paper.lerp_to_gamma(accent, if theme == Theme::Dark { 0.38 } else { 0.26 });
        visuals.selection.stroke = Stroke::new(1.0, ink);
        visuals.slider_trailing_fill = true;
        visuals.handle_shape = HandleShape::Circle;
        visuals.indent_has_left_vline = false;
        (visuals.popup_shadow, visuals.window_shadow) = (Shadow::NONE, Shadow::NONE);
        visuals.text_cursor.blink = false;

        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, rule);
        widgets.noninteractive.fg_stroke.color = ink;
        let states = [
            (&mut widgets.inactive, 0.11),
            (&mut widgets.hovered, 0.22),
            (&mut widgets.active, 0.3),
            (&mut widgets.open, 0.22),
        ];
        for (state, share) in states {
            state.weak_bg_fill = raised(share);
            state.bg_fill = raised(share + 0.1);
            state.bg_stroke = Stroke::NONE;
            state.fg_stroke = Stroke::new(1.2, ink);
            state.corner_radius = 5.into();
            state.expansion = 0.0;
        }
    });
}
