//! The release of OTP that a project is built with.

use std::path::{Path, PathBuf};

use falsify_frontend::{DEFAULT_RELEASE, Data};
use falsify_otp::installation::NUMBERED_RELEASES;
use fancy_regex::Regex;

use crate::application::Application;
use crate::paths;

/// What the compiler runs on.
pub(crate) struct Platform {
    pub(crate) release: u32,
    /// As rebar3 spells it for `platform_define`: `25.2.3-x86_64-pc-linux-gnu-64`.
    text: String,
}

impl Platform {
    /// `version` is the release's full version, such as `25.2.3`.
    pub(crate) fn new(release: Option<u32>, version: Option<&str>) -> Platform {
        use std::env::consts::{ARCH, OS};
        let system = match OS {
            "linux" if ARCH.starts_with("x86") => format!("{ARCH}-pc-linux-gnu"),
            "linux" => format!("{ARCH}-unknown-linux-gnu"),
            "macos" => format!("{ARCH}-apple-darwin"),
            "windows" => "win32".into(),
            _ => format!("{ARCH}-unknown-{OS}"),
        };
        let release = release.unwrap_or(DEFAULT_RELEASE);
        let version = version.map_or_else(|| format!("{release}.0"), String::from);
        Platform { release, text: format!("{version}-{system}-{}", usize::BITS) }
    }

    pub(crate) fn matches(&self, pattern: &str) -> bool {
        Regex::new(pattern).is_ok_and(|pattern| pattern.is_match(&self.text).unwrap_or(false))
    }
}

/// The newest release that this application or its project asks for, and the file that does.
pub(crate) fn declared(application: &Application) -> Option<(u32, PathBuf)> {
    let mut found = Vec::new();
    for config in application.configs.all() {
        let text = |key| config.value(key).and_then(Data::as_text);
        let least = ["minimum_otp_vsn", "require_min_otp_vsn"].map(|key| major(&text(key)?));
        let matching = text("require_otp_vsn").and_then(|pattern| first_matching(&pattern));
        let releases = least.into_iter().chain([matching]).flatten();
        found.extend(releases.map(|release| (release, config.file.clone())));
    }
    // A version file above the checkout is the user's own, and says nothing of the project.
    let checkout = application.project.ancestors().find(|dir| dir.join(".git").exists());
    let owners = [&*application.folder, &application.project].into_iter().chain(checkout);
    let mut pins = owners.map(|folder| folder.join(".tool-versions"));
    found.extend(pins.find_map(|file| Some((pinned(&file)?, file))));
    found.into_iter().max()
}

/// The release in a line such as `erlang 27.1.2` or `erlang ref:OTP-27.1`.
fn pinned(file: &Path) -> Option<u32> {
    paths::read_text(file)?.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        let version = words.next().filter(|tool| *tool == "erlang").and(words.next())?;
        major(version.trim_start_matches("ref:").trim_start_matches("OTP-"))
    })
}

fn major(version: &str) -> Option<u32> {
    version
        .split(['.', '-'])
        .next()?
        .parse()
        .ok()
        .filter(|release| NUMBERED_RELEASES.contains(release))
}

fn first_matching(pattern: &str) -> Option<u32> {
    let pattern = Regex::new(pattern).ok()?;
    let matches = |release, minor| pattern.is_match(&format!("{release}{minor}")).unwrap_or(false);
    let minors = ["", ".0", ".1", ".2", ".3"];
    NUMBERED_RELEASES
        .into_iter()
        .find(|release| minors.iter().any(|minor| matches(*release, minor)))
}
