//! What each kind of finding means. The text is `kinds.md`, whose examples the tests run.

const PAGES: &str = include_str!("../kinds.md");

#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub kind: &'static str,
    /// Markdown: a summary, an explanation, a failing example and a fixed one.
    pub text: &'static str,
}

impl Page {
    /// The first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default()
    }
}

pub fn pages() -> impl Iterator<Item = Page> {
    let sections = PAGES.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'));
    sections.map(|(kind, text)| Page { kind: kind.trim(), text: text.trim() })
}

pub fn find(kind: &str) -> Option<Page> {
    pages().find(|page| page.kind == kind)
}
