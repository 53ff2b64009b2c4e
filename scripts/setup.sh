# Installing and building, for the other scripts to source.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${ONEAC_BUILD_DIR:-$project/build}

build_packages=(
  g++ cmake ninja-build
  libceres-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libjpeg-dev libtbb-dev libxxhash-dev
  libpugixml-dev libyaml-cpp-dev nlohmann-json3-dev libavcodec-dev libavformat-dev libswscale-dev
  libopencv-core-dev libopencv-features2d-dev libopencv-imgproc-dev libdeflate-dev libpng-dev
)
python_packages=(
  pybind11-dev python3-dev python3-numpy python3-pip python3-setuptools python3-venv python3-wheel
)
# Debian's, which sees those packages, and not another that comes first in PATH.
python=${ONEAC_PYTHON:-/usr/bin/python3}
test_packages=(
  "${python_packages[@]}" chromium chromium-driver fonts-liberation python3-opencv python3-pytest python3-selenium
  libgmock-dev libgtest-dev libopencv-calib3d-dev libopencv-imgcodecs-dev libopengv-dev ffmpeg locales
)
bench_packages=(
  libbenchmark-dev libopencv-calib3d-dev libopencv-flann-dev libopencv-imgcodecs-dev libopengv-dev
)

# Installs those of the named Debian packages that are missing.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the likes of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 2
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Configures with the given CMake options, and those in ONEAC_CMAKE_OPTIONS.
configure() {
  local generator=() more=()
  [[ -f $build/CMakeCache.txt ]] || generator=(-G Ninja)
  read -ra more <<<"${ONEAC_CMAKE_OPTIONS:-}"
  cmake -S "$project" -B "$build" "${generator[@]}" --log-level=WARNING "$@" "${more[@]}" >&2
}

# Builds with one job for each core, or for each 2 GB of memory if that is fewer.
compile() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" \
    '/^MemTotal/ { n = int($2 / 2e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  cmake --build "$build" --parallel "$jobs" "$@" >&2
}
