//! The recorded frames of a run, to be played in the page.

use super::PanelData;
use crate::Error;
use crate::folder::frames::Frame;
use crate::text::html_text;

/// The most variants of a panel that are replayed.
const MOST_REPLAYS: usize = 4;
/// The bytes of frames that the page holds for all its panels.
const BUDGET: u64 = 12_000_000;

pub(super) struct Replay {
    caption: String,
    frames: Vec<Frame>,
}

/// The first run of each variant that has recorded frames. `panels` share the room.
pub(super) fn replays(data: &PanelData<'_>, panels: usize) -> Result<Vec<Replay>, Error> {
    let (shown, mut replays) = (data.shown(MOST_REPLAYS), Vec::new());
    let room = (BUDGET / (panels * shown.len()).max(1) as u64).max(1);
    for shown in &shown {
        let run = &shown.variant.runs[0];
        let files = Frame::list(&run.folder, run.summary.steps)?;
        let stride = files
            .iter()
            .map(|(_, size)| size)
            .sum::<u64>()
            .div_ceil(room)
            .max(1) as usize;
        // Counted from the end, so that the last frame is among them.
        let frames = files
            .iter()
            .rev()
            .step_by(stride)
            .rev()
            .map(|(path, _)| Frame::read(path));
        let frames: Vec<Frame> = frames.collect::<Result<_, _>>()?;
        let mut caption = format!("{}, seed {}.", shown.row.label, run.summary.seed);
        if frames.len() < files.len() {
            caption += &format!(
                " {} of {} recorded frames are shown.",
                frames.len(),
                files.len()
            );
        }
        if frames.iter().any(|frame| !frame.pictures.is_empty()) {
            replays.push(Replay {
                caption: caption + &data.selection_note(MOST_REPLAYS),
                frames,
            });
        }
    }
    Ok(replays)
}

impl Replay {
    pub fn to_html(&self) -> String {
        let last = self.frames.len() - 1;
        format!(
            "<div class=\"replay\" data-frames=\"{frames}\"><div class=\"pictures\"></div>\
             <noscript>Drawing the space needs scripts.</noscript>\
             <p class=\"player\"{hidden}><button>Play</button>\
             <input type=\"range\" aria-label=\"Frame\" max=\"{last}\" value=\"{last}\">\
             <button class=\"animation\">Save GIF</button></p>\
             <p><b>Step <output></output>.</b> {caption}</p></div>\n",
            frames = html_text(
                &serde_json::to_string(&self.frames).expect("frames are numbers and texts")
            ),
            hidden = if last == 0 { " hidden" } else { "" },
            caption = html_text(&self.caption),
        )
    }
}
