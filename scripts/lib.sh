# shellcheck shell=bash
# What the scripts share: package lists, installing and building. Sourced, not run.
# shellcheck disable=SC2034  # The lists are used by the scripts that source this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
readonly root

declare -ra build_packages=(g++ cmake ninja-build pkg-config libboost-dev libcli11-dev libeigen3-dev libfmt-dev
  libarchive-dev nlohmann-json3-dev libspdlog-dev libsqlite3-dev libtomlplusplus-dev libfftw3-dev libhwy-dev
  libliquid-dev libpng-dev libuhd-dev uhd-host libsoapysdr-dev libsndfile1-dev libftdi1-dev libcpp-httplib-dev
  libssl-dev libmosquitto-dev libpq-dev)
# Installing these also sets up Debian's own services, on loopback. The tests and scripts/fleet never use those.
declare -ra server_packages=(mosquitto mosquitto-clients postgresql)
declare -ra gui_packages=(qt6-base-dev qt6-svg-dev qt6-multimedia-dev qt6-qpa-plugins libgl-dev fonts-dejavu-core dpkg-dev)
declare -ra python_packages=(python3-dev pybind11-dev python3-numpy)
# Debian's NumPy and GNU Radio are for Debian's Python, whichever other comes first on the path.
declare -ra with_python=(-DMPSENSE_PYTHON=ON -DPython_EXECUTABLE=/usr/bin/python3)
declare -ra test_packages=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev xvfb xauth gnuradio
  sox flac gzip bzip2 xz-utils zstd zip libfaketime tzdata rtl-sdr soapysdr0.8-module-rtlsdr
  soapysdr0.8-module-hackrf soapysdr0.8-module-airspy soapysdr0.8-module-remote soapyremote-server librtlsdr-dev
  libhackrf-dev libairspy-dev iproute2 dbus-daemon libusb-1.0-0-dev python3-pyvisa python3-pyvisa-py
  chromium chromium-driver python3-selenium python3-jsonschema rtl-433
  sigrok-cli curl openssl python3-pytest python3-matplotlib python3-pandas python3-scipy "${python_packages[@]}" "${server_packages[@]}")
declare -ra clang_packages=(clang-19 libclang-rt-19-dev)
declare -ra with_clang=(-DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19)
declare -ra lint_packages=(clang-format-19 clang-tidy-19 shellcheck mypy git)

# Standard output belongs to the program that a script runs.
say() {
  echo "==> $*" >&2
}

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    say "This is not Debian or Ubuntu. Install the equivalents of these yourself: $*"
    return
  fi
  local -a missing=() as_root=()
  local package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | head -1) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  say "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# unpack_program PACKAGE PROGRAM FOLDER. Takes one program out of a package whose installation would start a server.
unpack_program() {
  if command -v "$2" >/dev/null || [[ -x $3/$2 ]]; then
    return
  elif ! command -v dpkg-deb >/dev/null; then
    say "This is not Debian or Ubuntu. Install $2 yourself."
    return
  fi
  local -a as_root=()
  ((EUID == 0)) || as_root=(sudo)
  local download
  download=$(mktemp -d)
  chmod go+rx "$download"
  say "Unpacking $2 from the package $1"
  (cd "$download" && { apt-get download -qq "$1" || { "${as_root[@]}" apt-get update -qq && apt-get download -qq "$1"; }; }) >&2
  mkdir -p "$3"
  dpkg-deb --fsys-tarfile "$download"/*.deb | tar -x -C "$3" --strip-components 3 "./usr/bin/$2"
  rm -r "$download"
}

# configure FOLDER [CMAKE OPTIONS]
configure() {
  local -r folder=$1
  shift
  local -a generator=(-G Ninja)
  [[ ! -f $root/$folder/CMakeCache.txt ]] || generator=()
  cmake -S "$root" -B "$root/$folder" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# build FOLDER [TARGETS]. A compiler takes up to 1.5 GB, so memory limits the jobs as well as cores do.
build() {
  local -r folder=$1
  shift
  local -i jobs
  jobs=$(awk -v cores="$(nproc)" '/MemTotal/ { n = int($2 / 1500000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  say "Building in $folder/ (a few minutes the first time)"
  cmake --build "$root/$folder" --parallel "$jobs" --target "${@:-all}" >&2
}
