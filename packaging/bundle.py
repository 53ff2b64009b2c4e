"""Puts a wheel's libraries into it with auditwheel, and lists them with their licences.

Usage: bundle.py WHEEL OUT_DIR, with the Python of the conda environment that built the wheel.
"""

from __future__ import annotations

import json
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

PREFIX = Path(sys.prefix)
# That of Ubuntu 22.04. conda-forge's Highway needs a libgcc that older systems lack.
PLATFORM = f"manylinux_2_35_{platform.machine()}"
# All that the wheel takes from the system. A process must have only one unwinder, which is libgcc.
FROM_SYSTEM = re.compile(r"lib(anl|c|dl|gcc_s|m|mvec|nsl|pthread|resolv|rt|util)\.so")
# Headers alone, which are compiled into our own files.
COMPILED_IN = ["cli11", "eigen", "nlohmann_json", "pybind11"]
TEXTS_IN = {"libfreetype6": "freetype"}  # It leaves its licence to that package.


@dataclass(frozen=True, order=True)
class Package:
    name: str
    version: str
    build: str
    licence: str
    texts: tuple[Path, ...]  # Its licences' own words.


def is_gpl(licence: str) -> bool:
    """Whether an SPDX expression may put what links the library under the GPL."""
    def binds(choice: str) -> bool:
        return bool(re.search(r"(?<!L)GPL", choice)) and "GCC-exception" not in choice

    return any(all(map(binds, part.split(" OR "))) for part in licence.split(" AND "))


def installed_packages() -> dict[str, Package]:
    """By their names, and by the names of their libraries."""
    packages = {}
    for path in (PREFIX / "conda-meta").glob("*.json"):
        record = json.loads(path.read_text())
        about = Path(record["extracted_package_dir"], "info", "licenses")
        texts = [file for file in about.rglob("*") if file.is_file()]
        texts += [PREFIX / file for file in record["files"] if file.startswith("share/licenses/")]
        package = Package(record["name"], record["version"], record["build"],
                          record.get("license") or "", tuple(texts))
        libraries = [file.name for file in map(Path, record["files"]) if file.parent.name == "lib"]
        packages.update(dict.fromkeys([package.name, *libraries], package))
    return packages


def narrow_policy() -> None:
    """Has auditwheel bundle what manylinux would take from the system, but for the C library.

    A cluster's node may have no X11 or GLib, and conda-forge's libraries need a newer C++ library
    than Ubuntu 22.04 has. auditwheel has no option for this, so its table is edited.
    """
    path = Path(str(metadata.distribution("auditwheel").locate_file(
        "auditwheel/policy/manylinux-policy.json")))
    policies = json.loads(path.read_text())
    for policy in policies:
        policy["lib_whitelist"] = list(filter(FROM_SYSTEM.match, policy["lib_whitelist"]))
        policy["blacklist"] = {}
        for architecture, versions in policy["symbol_versions"].items():
            policy["symbol_versions"][architecture] = {
                name: versions[name] for name in ("GLIBC", "GCC") if name in versions}
    path.unlink()  # It is a hard link into the cache of packages.
    path.write_text(json.dumps(policies))


def keep_symbols_private(library: Path) -> None:
    """Makes a library's GNU_UNIQUE symbols weak.

    The loader shares those across the process, whatever the libraries are called. Our C++ library
    and the one that cv2 loads would then share some of their state, and not the rest.
    """
    from elftools.elf.elffile import ELFFile

    unique, weak, info_offset = 10, 2, 4  # Bindings, and where a 64-bit symbol has its own.
    with library.open("rb") as stream:
        table = ELFFile(stream).get_section_by_name(".dynsym").header
    content = bytearray(library.read_bytes())
    for at in range(table.sh_offset + info_offset, table.sh_offset + table.sh_size,
                    table.sh_entsize):
        if content[at] >> 4 == unique:
            content[at] = weak << 4 | content[at] & 0xF
    library.write_bytes(content)


def add_licences(libraries: list[Path], folder: Path) -> None:
    """Writes BUNDLED.md and each package's licence. Stops at one that is the GPL, or unknown."""
    packages = installed_packages()
    files: dict[Package, list[str]] = {packages[name]: [] for name in COMPILED_IN}
    for library in libraries:
        name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name, count=1)  # auditwheel adds a hash.
        files.setdefault(packages[name], []).append(name)
    lines = ["# What this wheel holds of other projects", "",
             "These are conda-forge's builds, whose recipes name their sources. The libraries are",
             "in `oneac.libs`, where you may replace them. They were renamed, and their unique",
             "symbols made weak. The texts of their licences are in the folders beside this file.",
             "Where there is a choice of licences, we take one that is not the GPL. A library may",
             "hold code under other licences, which are in its folder too. OpenCV holds Intel's",
             "IPP, which may be passed on under Intel's own licence, but is not open source.", "",
             "| Package | Version | Build | Licence | Files |", "|---|---|---|---|---|"]
    folder.mkdir(exist_ok=True)
    for package, names in sorted(files.items()):
        if not package.licence or is_gpl(package.licence):
            sys.exit(f"{package.name} {package.version} {package.build} cannot be bundled: "
                     f"its licence is {package.licence or 'not stated'}")
        texts = packages[TEXTS_IN.get(package.name, package.name)].texts
        if not texts:
            sys.exit(f"{package.name}: the text of its licence is not in the cache of packages. "
                     f"Delete {PREFIX}, and try again")
        for text in texts:
            target = folder / package.name / text.parent.name / text.name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, target)
        lines.append(f"| {package.name} | {package.version} | {package.build} | {package.licence} "
                     f"| {', '.join(names) or 'Headers, compiled in'} |")
    (folder / "BUNDLED.md").write_text("\n".join(lines) + "\n")


def run_module(*arguments: str | Path) -> None:
    done = subprocess.run([sys.executable, "-m", *arguments], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stdout + done.stderr)


def bundle(wheel: Path, out: Path) -> None:
    narrow_policy()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out) as name:
        scratch = Path(name)
        run_module("auditwheel", "repair", "--plat", PLATFORM, "--only-plat", "--strip",
                   "--zip-compression-level", "0", "--wheel-dir", scratch, wheel)
        [repaired] = scratch.glob("*.whl")
        run_module("wheel", "unpack", "--dest", scratch / "unpacked", repaired)
        [top] = (scratch / "unpacked").iterdir()
        libraries = sorted((top / "oneac.libs").iterdir())
        for library in [*libraries, *(top / "oneac").glob("*.so")]:
            keep_symbols_private(library)
        [about] = top.glob("*.dist-info")
        add_licences(libraries, about / "licenses")
        run_module("wheel", "pack", "--dest-dir", out, top)
        print(out / repaired.name)


if __name__ == "__main__":
    bundle(Path(sys.argv[1]), Path(sys.argv[2]))
