# shellcheck shell=bash
# Shared by the scripts beside it: environments that live outside the checkout.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
cache=${TDCR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/tdcr_kinetostatics}

say() { printf 'tdcr: %s\n' "$*" >&2; }
die() { say "$@"; exit 1; }
digest() { cksum | cut -d' ' -f1; }

# Runs a command with its output in the log, and shows the log's end if it fails.
logged() {
    "$@" >>"$venv.log" 2>&1 </dev/null && return
    tail -n 30 "$venv.log" >&2
    say "That step failed; the whole log is $venv.log."
    return 1
}

# One environment for each checkout and set of traits.
choose_environment() {
    venv=$cache/$(printf '%s\n' "$root" "$@" | digest)
    mkdir -p "$cache"
}

# Holds the lock until the calling subshell ends.
lock_environment() {
    trap 'exit 130' INT # an interrupted step is no failure to report
    exec 9>"$venv.lock"
    if command -v flock >/dev/null; then flock 9; fi
}

# step NAME FINGERPRINT COMMAND...: runs the command unless it has finished before with this
# fingerprint. The stamp goes on last, so an interrupted step runs again.
step() {
    local stamp=$venv/$1.done fingerprint=$2
    shift 2
    [[ -f $stamp && $(<"$stamp") == "$fingerprint" ]] && return
    rm -f "$stamp"
    "$@"
    printf '%s' "$fingerprint" >"$stamp"
}

# make_venv PYTHON VENV_OPTION REQUIREMENTS...
make_venv() {
    local python=$1 option=$2 requirements=() file
    shift 2
    for file; do requirements+=(-r "$file"); done
    say "Installing dependencies into $venv (once; about two minutes)."
    rm -rf "$venv" "$venv.log"
    logged "$python" -m venv ${option:+"$option"} "$venv" ||
        die "Python's venv module is needed (Debian and Ubuntu: apt install python3-venv)."
    logged "$venv/bin/python" -m pip install --no-compile "${requirements[@]}"
}

package_files() {
    (cd "$root" && find setup.py setup.cfg MANIFEST.in LICENSE package.xml resource config launch \
        tdcr_kinetostatics -type f ! -name '*.pyc' | LC_ALL=C sort)
}
package_fingerprint() {
    {
        package_files | (cd "$root" && tr '\n' '\0' | xargs -0 cksum)
        # So that the kernel is built once a compiler and Python's headers arrive.
        command -v "${CC:-cc}" || true
        "$venv/bin/python" -c 'import os, sysconfig; print(os.path.exists(sysconfig.get_path("include") + "/Python.h"))'
    } | digest
}

# Builds from a copy, so that the checkout stays clean.
install_package() {
    local copy=$venv/source program
    say "Building tdcr_kinetostatics."
    rm -rf "$copy" "$venv"/lib/python*/site-packages/{tdcr_kinetostatics*,_tdcr_kernel*,~*}
    mkdir -p "$copy" "$venv/lib/tdcr_kinetostatics"
    package_files | tar -C "$root" -cf - -T - | tar -C "$copy" -xf -
    logged "$venv/bin/python" -m pip install --no-build-isolation --no-deps --ignore-installed "$copy"
    # Where `ros2 run` and launch files look for them.
    for program in "$venv"/bin/tdcr*; do ln -sf "$program" "$venv/lib/tdcr_kinetostatics/"; done
}

# Bytecode goes into the environment, so the checkout stays clean even where we overrule a wish to
# write none. Without it, every process would compile NumPy, SciPy and rclpy anew.
keep_bytecode() {
    export PYTHONPYCACHEPREFIX=$venv/bytecode
    unset PYTHONDONTWRITEBYTECODE
}

stay_on_this_machine() {
    if [[ ${ROS_DISTRO:-} == humble ]]; then
        export ROS_LOCALHOST_ONLY=1
    else
        export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    fi
}
