//! What an installation of OTP holds.

use std::ops::RangeInclusive;

/// OTP's own applications. Package managers install others beside them.
const APPLICATIONS: &str = "asn1 common_test compiler crypto debugger dialyzer diameter edoc eldap \
    erl_docgen erl_interface erts et eunit ftp hipe inets jinterface kernel megaco mnesia observer \
    odbc os_mon parsetools public_key reltool runtime_tools sasl snmp ssh ssl stdlib syntax_tools \
    tftp tools wx xmerl";

/// The applications that every system runs.
pub const BASE_APPLICATIONS: [&str; 3] = ["erts", "kernel", "stdlib"];

/// The releases that are named by a number. Those before them had names such as `R16B`.
pub const NUMBERED_RELEASES: RangeInclusive<u32> = 17..=99;

/// A release less the major version of its runtime system: OTP 25 has `erts-13`.
pub const RELEASE_MINUS_ERTS: u64 = 12;

/// Whether OTP comes with an application of this name.
pub fn is_application(name: &str) -> bool {
    APPLICATIONS.split(' ').any(|own| own == name)
}
