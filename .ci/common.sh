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
        apt-get install --yes --no-install-recommends "${missing[@]}"
    fi
}
