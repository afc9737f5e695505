//! falsify's own settings in `rebar.config`.

use std::path::Path;

use falsify_frontend::Data;

use super::erl_opts::{define, split};
use super::rebar::Config;
use crate::Settings;

/// Fills in from `{falsify, [...]}` what `settings` leaves open. Paths are relative to `folder`.
pub(crate) fn apply(config: &Config, folder: &Path, settings: &mut Settings) -> Result<(), String> {
    let Some(entry) = config.value("falsify") else { return Ok(()) };
    let options = entry.as_list();
    let (mut warn, mut no_warn) = (Vec::new(), Vec::new());
    for option in options.ok_or("the value of falsify must be a list of options")? {
        let (key, arguments) = split(option);
        let shown = || option.to_value().map_or(format!("{{{key}, ...}}"), |it| it.to_string());
        let wrong = |example: &str| format!("{} must look like {{{key}, {example}}}", shown());
        let value = arguments.first();
        let texts = |example| {
            let texts = value
                .and_then(Data::as_list)
                .and_then(|all| all.iter().map(Data::as_text).collect());
            texts.ok_or_else(|| wrong(example)) as Result<Vec<String>, String>
        };
        let folders =
            || Ok::<_, String>(texts("[\"dir\"]")?.into_iter().map(|dir| folder.join(dir)));
        let path = || {
            value
                .and_then(Data::as_text)
                .map(|path| folder.join(path))
                .ok_or_else(|| wrong("\"path\""))
        };
        let number = |least: i64| match value {
            Some(Data::Int(number)) if *number >= least => {
                u32::try_from(*number).map_err(|_| wrong("2"))
            }
            _ => Err(wrong("2")),
        };
        let switch = || match value.map(|value| split(value).0) {
            None | Some("true") => Ok(true),
            Some("false") => Ok(false),
            _ => Err(wrong("true")),
        };
        match key {
            "exclude" => settings.excludes.extend(texts("[\"src/*_pb.erl\"]")?),
            "warn" => warn.extend(texts("[unused_clause]")?),
            "no_warn" => no_warn.extend(texts("[dead_clause]")?),
            "include_dirs" => settings.compile.includes.extend(folders()?),
            "code_path" => settings.library_paths.extend(folders()?),
            "defines" => {
                let all =
                    value.and_then(Data::as_list).ok_or_else(|| wrong("['NAME', {'SIZE', 1}]"))?;
                let own = all
                    .iter()
                    .filter_map(|d| define(d.as_tuple().unwrap_or(std::slice::from_ref(d))));
                settings.compile.defines.splice(0..0, own);
            }
            "depth" => settings.depth = settings.depth.or(Some(number(0)?)),
            "jobs" => settings.jobs = settings.jobs.or(Some(number(1)? as usize)),
            "otp" => settings.otp = settings.otp.take().or(Some(path()?)),
            "baseline" => settings.baseline = settings.baseline.take().or(Some(path()?)),
            "warnings_as_errors" => settings.warnings_as_errors |= switch()?,
            "export_all" => settings.compile.export_all |= switch()?,
            // These shape the plugin's output alone.
            "format" | "verbose" => {}
            _ => return Err(format!("{} is not an option of falsify", shown())),
        }
    }
    // The caller's switches win over the file's.
    let overridden = |kind: &String, by: &[String]| by.iter().any(|k| k == kind || k == "all");
    warn.retain(|kind| !overridden(kind, &settings.no_warn));
    no_warn.retain(|kind| !overridden(kind, &settings.warn));
    settings.warn.extend(warn);
    settings.no_warn.extend(no_warn);
    Ok(())
}
