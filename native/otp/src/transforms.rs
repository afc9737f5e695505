//! The parse transforms whose effect is known: OTP's own, and a few that many projects use.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    ExportsTests,
    /// It removes the tests that are not exported.
    StripsTests,
    /// It rewrites calls that the front end knows by their shape, with or without the transform.
    RewritesKnownCalls,
    /// It changes what is logged or imported, and nothing that the code computes.
    KeepsMeaning,
}

const TRANSFORMS: [(&str, Transform); 8] = [
    ("ct_line", Transform::KeepsMeaning),
    ("cth_readable_transform", Transform::KeepsMeaning),
    ("eunit_autoexport", Transform::ExportsTests),
    ("eunit_striptests", Transform::StripsTests),
    ("lager_transform", Transform::RewritesKnownCalls),
    ("ms_transform", Transform::RewritesKnownCalls),
    ("proper_unused_imports_remover", Transform::KeepsMeaning),
    ("qlc", Transform::RewritesKnownCalls),
];

/// What the transform in the module of this name does.
pub fn known(module: &str) -> Option<Transform> {
    TRANSFORMS.iter().find(|(name, _)| *name == module).map(|(_, transform)| *transform)
}
