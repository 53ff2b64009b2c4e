# Environments from conda-forge, for scripts/setup.sh to source. They need no root.

# The first of micromamba, mamba and conda that is there. Empty if there is none.
conda_tool() {
  { type -P micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" || true; } | sed -n 1p
}

how_to_get_conda="install micromamba or Miniforge, which need no root, and give this command again (see docs/installing.md)"

# Usage: make_environment PREFIX PACKAGE...
# Makes it anew unless it is whole and of these packages. No channel of the user's takes part.
make_environment() {
  local prefix=$1 tool stamp=$1/conda-meta/oneac-packages
  shift
  [[ ! -f $stamp || $(<"$stamp") != "$*" ]] || return 0
  tool=$(conda_tool)
  if [[ -z $tool ]]; then
    echo "There is no micromamba, mamba or conda here: $how_to_get_conda." >&2
    exit 2
  fi
  echo "Installing packages from conda-forge into $prefix, with $tool." >&2
  rm -rf "$prefix"
  mkdir -p "$(dirname "$prefix")"
  CONDA_REGISTER_ENVS=false MAMBA_REGISTER_ENVS=false "$tool" create --yes --quiet \
    --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2
  echo "$*" >"$stamp"
}

# From here on, and in the scripts that this one starts, programs come from the environment $1.
enter_environment() {
  export ONEAC_CONDA_PREFIX=$1 CONDA_PREFIX=$1 PATH=$1/bin:$PATH CC=$1/bin/cc CXX=$1/bin/c++
  export PYTHONNOUSERSITE=1
  python=$1/bin/python
}

# Usage: use_conda ENVIRONMENT_FILE NAME [PACKAGE...]
# Moves the build to the folder NAME inside it, beside an environment of that file's packages and these.
use_conda() {
  local packages top
  top=$(realpath -m "$build")
  mapfile -t packages < <(sed -n '/^dependencies:/,$ s/^ *- *//p' "$1")
  make_environment "$top/$2-env" "${packages[@]}" "${@:3}"
  enter_environment "$top/$2-env"
  build=$top/$2
  # Packages keep their files' old times, so a build from before them would not notice the change.
  [[ $build/CMakeCache.txt -nt $top/$2-env/conda-meta/oneac-packages ]] || rm -rf "$build"
  # A home on a cluster is small, so pip's cache and that of the matches stay here too.
  export ONEAC_BUILD_DIR=$build XDG_CACHE_HOME=${XDG_CACHE_HOME:-$top/cache}
}
