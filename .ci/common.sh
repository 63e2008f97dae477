# What the scripts in this folder share. Each of them can also be run alone.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

# Prints a command, and runs it.
step() { printf '\n== %s\n' "$*"; "$@"; }

# Installs those of the named Debian packages that are missing.
debian_packages() {
    local package missing=()
    for package; do
        dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    if ((${#missing[@]})); then
        apt-get update
        apt-get install --option DPkg::Lock::Timeout=600 --yes --no-install-recommends "${missing[@]}"
    fi
}

# Switches this script to the oldest Rust that Cargo.toml allows, with the standard library's source.
# It comes from conda-forge, and builds in a folder of its own.
use_oldest_rust() {
    local version prefix
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    prefix=$target/rust-$version
    if [ ! -x "$prefix/bin/cargo" ]; then
        command -v micromamba >/dev/null || {
            echo "this check needs micromamba, to install Rust $version" >&2
            exit 1
        }
        step micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge \
            "rust=$version" "rust-src=$version"
    fi
    export PATH=$prefix/bin:$PATH CARGO_TARGET_DIR=$target/oldest
    export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
    rustc --version | grep "^rustc $version\."
}
