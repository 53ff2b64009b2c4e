# Installing and building, for the other scripts to source.

if ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 404)); then
  echo "These scripts need bash 4.4, and this is $BASH_VERSION. conda-forge's package bash is newer." >&2
  exit 2
fi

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

source "$project/scripts/conda.sh"
[[ -z ${ONEAC_CONDA_PREFIX:-} ]] || enter_environment "$ONEAC_CONDA_PREFIX"

installed_version() {
  dpkg-query -W -f '${db:Status-Status} ${Version}' "$1" 2>/dev/null | sed -n 's/^installed //p' || true
}

# The version that is installed, or else the one that apt would install. Empty if there is none.
available_version() {
  local version
  version=$(installed_version "$1")
  echo "${version:-$(LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p')}"
}

# Those of the named packages that are older than cmake/Minimums.cmake allows, or do not exist.
too_old() {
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
  echo "${faults#, }"
}

# A cluster has sudo too, which would ask for a password and then report the user. So where
# conda-forge is the other way, sudo is tried only if it is likely to work.
can_be_root() {
  ((EUID != 0)) || return 0
  command -v sudo >/dev/null || return 1
  [[ ${route:-apt} == apt ]] || sudo -n true 2>/dev/null ||
    [[ -t 2 && " $(id -Gn) " =~ \ (sudo|admin|wheel)\  ]]
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi >&2
}

# Installs those of the named Debian packages that are missing. Those after --optional are installed
# only if the system has them all. If apt cannot serve, it installs nothing and sets `obstacle`.
try_apt() {
  local package version faults needed=() missing=() optional=() is_optional=
  obstacle=
  for package in "$@"; do
    if [[ $package == --optional ]]; then
      is_optional=yes
      continue
    fi
    version=$(installed_version "$package")
    if [[ -n $is_optional ]]; then
      [[ -n $version ]] || optional+=("$package")
    else
      [[ $package == g++ && -n $version && -n ${CXX:-} ]] || needed+=("$package")
      [[ -n $version ]] || missing+=("$package")
    fi
  done
  if ((${#missing[@]})) && ! can_be_root; then
    obstacle="Installing needs root (apt-get install ${missing[*]})"
    return
  fi
  if ((${#missing[@]} + ${#optional[@]})) && can_be_root; then
    as_root apt-get update -qq || { obstacle="apt-get update failed" && return; }
  else
    optional=()
  fi
  faults=$(too_old "${needed[@]}")
  if [[ -n $faults ]]; then
    obstacle="This system offers $faults"
    return
  fi
  for package in "${optional[@]}"; do
    [[ -n $(available_version "$package") ]] || optional=()
  done
  missing+=("${optional[@]}")
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# The same, and stops if apt cannot serve. A conda environment has been given what it needs.
install_missing() {
  local obstacle
  if [[ -n ${ONEAC_CONDA_PREFIX:-} ]]; then
    return
  elif ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the likes of: ${*/--optional/}" >&2
    return
  fi
  try_apt "$@"
  if [[ -n $obstacle ]]; then
    echo "$obstacle, so nothing was installed. scripts/quickstart.sh --conda and the Containerfile" \
      "need no system packages, as docs/installing.md shows." >&2
    exit 2
  fi
}

# Takes --conda and --no-conda out of a script's arguments, and leaves the others in `arguments`.
read_route() {
  local argument
  arguments=() route=any
  for argument in "$@"; do
    case $argument in
      --conda) route=conda ;;
      --no-conda) route=apt ;;
      *) arguments+=("$argument") ;;
    esac
  done
}

# Installs the named Debian packages. With --conda, or where apt cannot serve, it builds on
# environment.yml instead. A build folder that has only that build keeps to it.
install_by_route() {
  local obstacle= route=${route:-any} usual=$build name
  if [[ -n ${ONEAC_CONDA_PREFIX:-} || $route == apt ]]; then
    install_missing "$@"
    return
  elif [[ $route == conda || (-f $build/conda/build.ninja && ! -f $build/CMakeCache.txt) ]]; then
    :
  elif command -v dpkg-query >/dev/null; then
    try_apt "$@"
    [[ -n $obstacle ]] || return 0
    if [[ -z $(conda_tool) ]]; then
      echo "$obstacle, so nothing was installed. To build on conda-forge's packages instead," \
        "$how_to_get_conda." >&2
      exit 2
    fi
    echo "$obstacle, so the build takes conda-forge's packages. --no-conda insists on apt and sudo." >&2
  elif [[ -z $(conda_tool) || -f $build/CMakeCache.txt ]]; then
    install_missing "$@"
    echo "If they are not there, $how_to_get_conda, with --conda." >&2
    return
  else
    echo "There is no apt here, so the build takes conda-forge's packages. --no-conda takes the system's." >&2
  fi
  use_conda "$project/environment.yml" conda
  # The manual's paths lead to this build, unless another has put its own files there.
  for name in kitti-eval venv; do
    [[ -e $usual/$name || -L $usual/$name || -f $usual/CMakeCache.txt ]] || ln -s "conda/$name" "$usual/$name"
  done
}

# Configures with the given CMake options, and those in ONEAC_CMAKE_OPTIONS.
configure() {
  local generator=() more=() name
  for name in kitti-eval venv; do  # This build must not write through those links.
    [[ $(readlink "$build/$name") != "conda/$name" ]] || rm "$build/$name"
  done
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

# Builds the Python package's wheel in $build/wheel, and writes nothing outside the build folder.
build_wheel() {
  rm -rf "$build/wheel" "$build/setuptools"
  mkdir -p "$build/setuptools"
  printf '[build]\nbuild_base = %s\n[egg_info]\negg_base = %s\n' "$build/setuptools"{,} >"$build/setuptools/paths.cfg"
  ONEAC_BUILD_DIR=$build DIST_EXTRA_CONFIG=$build/setuptools/paths.cfg "$python" -m pip wheel --quiet \
    --no-build-isolation --no-deps --no-index --wheel-dir "$build/wheel" "$project"
}
