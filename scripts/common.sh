# Set-up that the scripts share. Sourced by bash, never run.
# Callers keep these functions off standard input and output, which belong to the host.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")

build_packages=(build-essential meson ninja-build pkg-config libglib2.0-dev libgsl-dev
  libopenblas-dev liblapacke-dev libglpk-dev libjansson-dev zlib1g-dev libzip-dev libexpat1-dev)
test_packages=(g++ libopenmpi-dev openmpi-bin python3 git locales ccache python3-numpy
  python3-pandas python3-matplotlib python3-pytest python3-venv)
# Ubuntu's chromium is only a stub for a snap, which does not run in a container.
if grep -qsx 'ID=debian' /etc/os-release; then
  test_packages+=(chromium)
fi

# Set once a package is installed: Meson must then look for optional dependencies again.
packages_changed=false

# missing_packages PACKAGE...: prints those that are neither installed nor provided by another.
missing_packages() {
  local present package
  present=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
    sed -n 's/^installed //p' | tr ',\n' '  ')
  for package; do
    [[ " $present " == *" $package "* ]] || echo "$package"
  done
}

# install_packages PACKAGE...: on other systems than Debian's family, Meson names what is missing.
install_packages() {
  command -v dpkg-query >/dev/null && command -v apt-get >/dev/null || return 0
  local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    apt=(sudo "${apt[@]}")
  fi
  echo "Installing ${missing[*]}" >&2
  # One unreachable source fails the update, though the others may hold all that is needed.
  "${apt[@]}" update || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" || return
  packages_changed=true
}

# configure DIRECTORY [MESON OPTION]...
configure() {
  local directory=$1
  shift
  # A build directory holds absolute paths, so it does not survive a move of the checkout.
  if [[ -f $directory/build.ninja ]] &&
    ! grep -qsF "\"source\": \"$root\"" "$directory/meson-info/meson-info.json"; then
    meson setup --wipe "$@" "$directory" "$root"
  elif [[ ! -f $directory/build.ninja ]]; then
    rm -rf "$directory/meson-private"
    meson setup "$@" "$directory" "$root"
  elif $packages_changed || (($# > 0)); then
    meson setup --reconfigure "$@" "$directory" "$root"
  fi
}

# locked COMMAND...: scripts started together take turns, since two builds in one directory clash.
locked() {
  { flock 9 && "$@"; } 9<"$root/scripts"
}

# llvm_runtime_package: the sanitizer and fuzzer libraries, which newer systems pack apart.
llvm_runtime_package() {
  local runtime
  runtime=$(clang -print-resource-dir)
  [[ -n $(find -L "$runtime" -name 'libclang_rt.fuzzer*' -print -quit) ]] ||
    echo "libclang-rt-$(clang -dumpversion | cut -d. -f1)-dev"
}
