# shellcheck shell=sh disable=SC2154
# Sourced by `kaup` and `tests/run`, which set $root. `prepare run` or `prepare test` installs what that needs
# for $python. Nothing goes to standard output, which belongs to the command.

export PYTHONPATH="$root/python${PYTHONPATH:+:$PYTHONPATH}"
python=${KAUP_PYTHON:-$root/.venv/bin/python}

say() { printf 'kaup: %s\n' "$*" >&2; }

has_header() { printf '#if !__has_include(<%s>)\n#error\n#endif\n' "$1" | "${CXX:-c++}" -E -x c++ - >/dev/null; }

has() {
    case $1 in
    command) command -v "$2" >/dev/null ;;
    module) python3 -c "import $2" ;;
    header) has_header "$2" ;;
    esac 2>/dev/null
}

# The lines of packages.txt whose purpose matches the pattern $1.
packages_for() { grep -E "^($1) " "$root/setup/packages.txt"; }

install_debian_packages() {
    missing=$(packages_for "$1" | while read -r _ package _; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            printf '%s ' "$package"
    done)
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" = 0 ]; then
        as_root=
        say "installing with apt-get: $missing"
    elif has command sudo; then
        as_root=sudo
        say "installing with sudo apt-get: $missing"
    else
        say "system packages are missing and there is no sudo. As root: apt-get install $missing"
        say "(or, if they come from elsewhere, set KAUP_PYTHON to skip this check; see docs/install.md)"
        exit 1
    fi
    # One unreachable source fails the update, though the others may well have all that we need.
    $as_root apt-get update -qq >&2 || say "apt-get update failed; trying the lists at hand"
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >&2
}

name_missing_packages() {
    missing=$(packages_for "$1" | while read -r _ _ kind probe name; do
        [ "$kind" = optional ] || has "$kind" "$probe" || printf '  %s\n' "$name"
    done)
    [ -n "$missing" ] || return 0
    say "this is not Debian or Ubuntu, so please install these yourself (see docs/install.md):"
    printf '%s\n' "$missing" >&2
    exit 1
}

install_system_packages() {
    if has command apt-get && has command dpkg-query; then
        install_debian_packages "run|$1"
    else
        name_missing_packages "run|$1"
    fi
}

install_python_packages() {
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
        say "Python 3.11 or newer is needed, and python3 is $(python3 --version)"
        exit 1
    }
    say "installing Python packages in $root/.venv"
    "$python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$root/.venv" >&2
    "$python" - "$root/pyproject.toml" "$1" >"$root/.venv/requirements.txt" <<'PYTHON'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    project = tomllib.load(file)["project"]
print(*project["dependencies"], *project["optional-dependencies"].get(sys.argv[2], []), sep="\n")
PYTHON
    "$python" -m pip install --quiet --disable-pip-version-check -r "$root/.venv/requirements.txt" >&2
}

is_prepared() { [ -x "$python" ] && [ "$(cat "$root/.venv/ready-$1" 2>/dev/null)" = "$wanted" ]; }

prepare() {
    [ -z "${KAUP_PYTHON:-}" ] || return 0
    wanted=$(cat "$root/pyproject.toml" "$root/setup/packages.txt" | cksum)
    is_prepared "$1" || is_prepared test || (
        # Two first runs at once take turns, where there is a flock.
        ! has command flock || flock 9
        is_prepared "$1" && exit
        install_system_packages "$1"
        install_python_packages "$1"
        printf '%s\n' "$wanted" >"$root/.venv/ready-$1"
    ) 9<"$root/setup/packages.txt"
}
