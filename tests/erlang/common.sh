# Shared by `run` and `install`. Leaves the shell in the checkout's root, with a folder in $scratch.
set -eu
cd "$(dirname "$0")/../.."
target=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Makes a folder a git repository with everything in it.
commit() {
    git -C "$1" init --quiet --initial-branch main
    git -C "$1" add --all --force
    git -C "$1" -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false \
        commit --quiet --message snapshot
}

# Compiles the application and all tests into $scratch/falsify/ebin, with warnings as errors.
compile() {
    mkdir -p "$scratch/falsify/ebin"
    erlc -Werror +debug_info +warn_missing_spec_all -o "$scratch/falsify/ebin" erl/src/*.erl
    erlc -Werror +debug_info -o "$scratch/falsify/ebin" erl/test/*.erl tests/erlang/*.erl tests/otp/*.erl
}

# Runs these EUnit modules, given as an Erlang list.
eunit() {
    (cd "$scratch" && erl -noshell -pa "$scratch/falsify/ebin" -eval \
        "io:setopts([{encoding, unicode}]),
         halt(case eunit:test($1, [verbose]) of ok -> 0; _ -> 1 end).")
}
