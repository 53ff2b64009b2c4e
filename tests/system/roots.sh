# For the system tests that need a fresh Debian, and root.

((EUID == 0)) || fail "bootstrapping a system needs root"
install_missing debootstrap git

# bootstrap SUITE DIR: a minimal Debian, from the mirror that this machine's apt uses.
bootstrap() {
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  debootstrap --variant=minbase "$1" "$2" ${mirror:+"$mirror"} >bootstrap.log ||
    fail "debootstrap: $(tail -n 1 bootstrap.log)"
}
