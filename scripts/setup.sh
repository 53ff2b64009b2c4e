# Installing and building, for the other scripts to source.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${ONEAC_BUILD_DIR:-$project/build}

build_packages=(
  g++ cmake ninja-build
  libceres-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libjpeg-dev libtbb-dev libxxhash-dev
  libpugixml-dev libyaml-cpp-dev nlohmann-json3-dev libavcodec-dev libavformat-dev libswscale-dev
  libopencv-core-dev libopencv-features2d-dev libopencv-imgproc-dev libdeflate-dev libpng-dev libhpdf-dev
)
python_packages=(
  pybind11-dev python3-dev python3-numpy python3-pip python3-setuptools python3-venv python3-wheel
)
# Debian's, which sees those packages, and not another that comes first in PATH.
python=${ONEAC_PYTHON:-/usr/bin/python3}
test_packages=(
  "${python_packages[@]}" python3-opencv python3-pytest
  libgmock-dev libgtest-dev libopencv-calib3d-dev libopencv-imgcodecs-dev libopengv-dev ffmpeg locales
)
# For one test, which is skipped without them. Ubuntu has Chromium only as a snap.
# Selenium reaches the driver at "localhost", which a minimal system knows only with netbase.
browser_packages=(chromium chromium-driver fonts-liberation netbase python3-selenium)
# For the test that compiles a paper from report.parts, which is skipped without them.
latex_packages=(poppler-utils texlive-latex-base texlive-latex-recommended)
bench_packages=(
  libbenchmark-dev libopencv-calib3d-dev libopencv-flann-dev libopencv-imgcodecs-dev libopengv-dev
  libopencv-video-dev
)

installed_version() {
  dpkg-query -W -f '${db:Status-Status} ${Version}' "$1" 2>/dev/null | sed -n 's/^installed //p' || true
}

# The version that is installed, or else the one that apt would install. Empty if there is none.
available_version() {
  local version
  version=$(installed_version "$1")
  echo "${version:-$(LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p')}"
}

# Stops if one of the named packages is older than cmake/Minimums.cmake allows, or does not exist.
check_versions() {
  local package version least faults=
  for package in "$@"; do
    version=$(available_version "$package")
    version=${version#*:}
    least=$(tr -d '")' <"$project/cmake/Minimums.cmake" | awk -v name="$package" 'NF == 3 && $3 == name { print $2 }')
    if [[ -z $version ]]; then
      faults+=", no $package"
    elif dpkg --compare-versions "$version" lt "${least:-0}"; then
      faults+=", $package ${version%%[-+~]*} ($least is needed)"
    fi
  done
  if [[ -n $faults ]]; then
    echo "This system offers ${faults#, }, so nothing was installed: use the Containerfile instead," \
      "as docs/installing.md shows." >&2
    exit 2
  fi
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi >&2
}

# Installs those of the named Debian packages that are missing. Those after --optional are installed
# only if the system has them all.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the likes of: ${*/--optional/}" >&2
    return
  fi
  local package missing=() optional=() is_optional=
  for package in "$@"; do
    if [[ $package == --optional ]]; then
      is_optional=yes
    elif [[ -z $(installed_version "$package") ]]; then
      [[ -n $is_optional ]] && optional+=("$package") || missing+=("$package")
    fi
  done
  ((${#missing[@]} + ${#optional[@]})) || return 0
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    ((${#missing[@]})) || return 0
    echo "Installing needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    exit 2
  fi
  as_root apt-get update -qq
  check_versions "${missing[@]}"
  for package in "${optional[@]}"; do
    [[ -n $(available_version "$package") ]] || optional=()
  done
  missing+=("${optional[@]}")
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Configures with the given CMake options, and those in ONEAC_CMAKE_OPTIONS.
configure() {
  local generator=() more=()
  [[ -f $build/CMakeCache.txt ]] || generator=(-G Ninja)
  read -ra more <<<"${ONEAC_CMAKE_OPTIONS:-}"
  cmake -S "$project" -B "$build" "${generator[@]}" --log-level=WARNING "$@" "${more[@]}" >&2
}

# Builds with one job for each core, or for each 2.5 GB of memory if that is fewer.
compile() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" \
    '/^MemTotal/ { n = int($2 / 2.5e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  cmake --build "$build" --parallel "$jobs" "$@" >&2
}
